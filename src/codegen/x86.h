/* Encodes x86-64 instructions. Those on doubles take AVX's three-operand form. */
#ifndef GB_X86_H
#define GB_X86_H

#include "base/memory.h"

typedef enum {
  GB_RAX = 0,
  GB_RCX = 1,
  GB_RDX = 2,
  GB_RBX = 3,
  GB_RBP = 5,
  GB_RSI = 6,
  GB_RDI = 7,
  GB_R14 = 14,
  GB_R15 = 15
} gb_x86_register;

typedef enum {
  GB_X86_LOAD,
  GB_X86_STORE,
  GB_X86_COPY,
  GB_X86_ADD,
  GB_X86_SUBTRACT,
  GB_X86_MULTIPLY,
  GB_X86_DIVIDE,
  GB_X86_SQRT,
  GB_X86_FLOOR,
  GB_X86_CEIL,
  GB_X86_LESS,
  GB_X86_LESS_EQUAL,
  GB_X86_EQUAL,
  GB_X86_AND, /* these three read at least 16 bytes of a memory operand */
  GB_X86_OR,
  GB_X86_XOR,
  GB_X86_ADD_PRODUCT, /* the target is also the addend */
  GB_X86_SUBTRACT_PRODUCT
} gb_x86_op;

typedef struct {
  enum { GB_X86_VECTOR, GB_X86_MEMORY, GB_X86_IN_CODE } kind;
  int number;     /* of the vector register, or of the base register */
  int32_t offset; /* from the base, or from the start of the code */
} gb_x86_operand;

/* The caller reserves room in `code` beforehand. */
typedef struct {
  gb_buffer code;
  bool is_packed; /* four doubles an operation rather than one */
} gb_assembler;

enum { GB_X86_LONGEST_INSTRUCTION = 16 };

static inline gb_x86_operand gb_x86_vector(int number) {
  return (gb_x86_operand){GB_X86_VECTOR, number, 0};
}

/* target = first op second. For a move or a packed operation on one value, `first` must be 0.
   A store writes `target` to `second`. */
void gb_x86_operate(gb_assembler *assembler, gb_x86_op op, int target, int first,
                    gb_x86_operand second);
void gb_x86_select(gb_assembler *assembler, int target, int mask, int yes, int no);

/* Jumps to an offset in the code if the mask's first lane is true. */
void gb_x86_jump_if(gb_assembler *assembler, int mask, size_t destination);

void gb_x86_data(gb_assembler *assembler, const void *data, size_t bytes);

/* Pads to the next cache line, and returns that offset. */
size_t gb_x86_begin_function(gb_assembler *assembler);

void gb_x86_push(gb_assembler *assembler, gb_x86_register source);
void gb_x86_pop(gb_assembler *assembler, gb_x86_register target);
void gb_x86_copy_pointer(gb_assembler *assembler, gb_x86_register target, gb_x86_register source);
void gb_x86_load_pointer(gb_assembler *assembler, gb_x86_register target, gb_x86_register base,
                         int32_t offset);
void gb_x86_advance_pointer(gb_assembler *assembler, gb_x86_register target, int32_t bytes);
void gb_x86_call(gb_assembler *assembler, uint64_t address);
void gb_x86_return(gb_assembler *assembler, int32_t result);

#endif
