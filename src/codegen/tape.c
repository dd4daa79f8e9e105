/* The portable back end: a schedule as words for an interpreter.
   An instruction is a word for the operation and its result's index, then a word for each operand's
   space and index. */
#include "codegen/back_end.h"
#include "expr/operations.h"

enum { OP_BITS = 6, SPACE_BITS = 2, END = GB_STATEMENT_BAIL + 1 };
_Static_assert(END < 1 << OP_BITS, "an operation does not fit in OP_BITS");

GB_INLINE double fetch(const double *const *spaces, uint32_t word) {
  return spaces[word % (1 << SPACE_BITS)][word >> SPACE_BITS];
}

/* Returns the next instruction. */
GB_INLINE const uint32_t *execute(gb_op op, const uint32_t *word, const double *const *spaces,
                                  double *scratch) {
  int count = gb_operand_count(op);
  double b = count > 1 ? fetch(spaces, word[2]) : 0, c = count > 2 ? fetch(spaces, word[3]) : 0;
  scratch[word[0] >> OP_BITS] = gb_operate(op, fetch(spaces, word[1]), b, c);
  return word + 1 + count;
}

static int run(void *context, double t, const double *y, double *out) {
  const gb_frame *frame = context;
  const gb_executable *tape = gb_executable_of(frame->program);
  const void *words = (const char *)tape->memory + tape->start;
  double *scratch = frame->scratch;
  const double *const spaces[] = {[GB_SCRATCH] = scratch,
                                  [GB_STATES] = y,
                                  [GB_INPUTS] = frame->inputs,
                                  [GB_CONSTANTS] = tape->memory};
  scratch[0] = t;
  for (const uint32_t *word = words;;) {
    uint32_t op = word[0] % (1 << OP_BITS);
    /* The commonest operations are tested first, and each gets code of its own. */
    if (op == GB_OP_MULTIPLY) {
      word = execute(GB_OP_MULTIPLY, word, spaces, scratch);
    } else if (op == GB_OP_ADD) {
      word = execute(GB_OP_ADD, word, spaces, scratch);
    } else if (op == GB_OP_SUBTRACT) {
      word = execute(GB_OP_SUBTRACT, word, spaces, scratch);
    } else if (op == GB_STATEMENT_STORE) {
      out[word[0] >> OP_BITS] = fetch(spaces, word[1]);
      word += 2;
    } else if (op < GB_OP_COUNT) {
      word = execute(op, word, spaces, scratch);
    } else if (op == GB_STATEMENT_BAIL && !gb_mask_holds(fetch(spaces, word[1]))) {
      word += 2;
    } else {
      return op != END;
    }
  }
}

static bool translate(gb_executable *tape, gb_arena *arena, const gb_schedule *schedule) {
  const gb_statement *statements = schedule->statements;
  size_t word_count = 1 + (size_t)schedule->operation_count;
  for (int32_t at = 0; at < schedule->statement_count; at++)
    word_count += statements[at].operand_count;
  size_t bytes = schedule->constant_count * sizeof(double) + word_count * sizeof(uint32_t);
  double *constants = gb_reallocate(arena->allocator, NULL, 0, bytes);
  if (!constants) return false;
  memcpy(constants, schedule->constants, schedule->constant_count * sizeof(double));
  uint32_t *word = (void *)(constants + schedule->constant_count);
  *tape = (gb_executable){run, constants, bytes, schedule->constant_count * sizeof(double)};

  for (const gb_statement *statement = statements;
       statement < statements + schedule->statement_count; statement++) {
    if (statement->operand_count > 0)
      *word++ = (uint32_t)statement->index << OP_BITS | statement->op;
    for (int k = 0; k < statement->operand_count; k++) {
      const gb_statement *operand = &statements[statement->operands[k]];
      *word++ = (uint32_t)operand->index << SPACE_BITS | operand->space;
    }
  }
  *word = END;
  return true;
}

static void release(gb_executable *tape, gb_allocator allocator) {
  gb_reallocate(allocator, tape->memory, tape->bytes, 0);
}

const gb_back_end gb_tape_back_end = {false, translate, release};
