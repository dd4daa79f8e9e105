/* An instruction is a word for the operation and its result's index, then a word for each operand's
   space and index. */
#include "codegen/tape.h"

#include "expr/operations.h"

enum { OP_BITS = 6, SPACE_BITS = 2, END = GB_STEP_BAIL + 1 };

bool gb_tape_record(gb_tape *tape, gb_allocator allocator, const gb_schedule *schedule) {
  const gb_step *steps = schedule->steps;
  size_t word_count = 1 + (size_t)schedule->operation_count;
  for (int32_t at = 0; at < schedule->step_count; at++) word_count += steps[at].operand_count;
  size_t bytes = schedule->constant_count * sizeof(double) + word_count * sizeof(uint32_t);
  double *constants = gb_reallocate(allocator, NULL, 0, bytes);
  if (!constants) return false;
  memcpy(constants, schedule->constants, schedule->constant_count * sizeof(double));
  uint32_t *word = (void *)(constants + schedule->constant_count);
  *tape = (gb_tape){constants, word, bytes};

  for (const gb_step *step = steps; step < steps + schedule->step_count; step++) {
    if (step->operand_count > 0) *word++ = (uint32_t)step->index << OP_BITS | step->op;
    for (int k = 0; k < step->operand_count; k++) {
      const gb_step *operand = &steps[step->operands[k]];
      *word++ = (uint32_t)operand->index << SPACE_BITS | operand->space;
    }
  }
  *word = END;
  return true;
}

void gb_tape_free(gb_tape *tape, gb_allocator allocator) {
  if (tape->constants) gb_reallocate(allocator, tape->constants, tape->bytes, 0);
  *tape = (gb_tape){0};
}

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

int gb_tape_run(const gb_tape *tape, const gb_frame *frame, double t, const double *y,
                double *out) {
  double *scratch = frame->scratch;
  const double *const spaces[] = {[GB_SCRATCH] = scratch,
                                  [GB_STATES] = y,
                                  [GB_INPUTS] = frame->inputs,
                                  [GB_CONSTANTS] = tape->constants};
  scratch[0] = t;
  for (const uint32_t *word = tape->words;;) {
    uint32_t op = word[0] % (1 << OP_BITS);
    /* The commonest operations are tested first, and each gets code of its own. */
    if (op == GB_OP_MULTIPLY) {
      word = execute(GB_OP_MULTIPLY, word, spaces, scratch);
    } else if (op == GB_OP_ADD) {
      word = execute(GB_OP_ADD, word, spaces, scratch);
    } else if (op == GB_OP_SUBTRACT) {
      word = execute(GB_OP_SUBTRACT, word, spaces, scratch);
    } else if (op == GB_STEP_STORE) {
      out[word[0] >> OP_BITS] = fetch(spaces, word[1]);
      word += 2;
    } else if (op < GB_STEP_STORE) {
      word = execute(op, word, spaces, scratch);
    } else if (op == GB_STEP_BAIL && !gb_mask_holds(fetch(spaces, word[1]))) {
      word += 2;
    } else {
      return op != END;
    }
  }
}
