/* The formats are those of Intel's Software Developer's Manual, volume 2, chapter 2. */
#include "codegen/x86.h"

#include <string.h>

enum { PREFIX_66 = 1, PREFIX_F2 = 3 };
enum { MAP_0F = 1, MAP_0F38 = 2, MAP_0F3A = 3 };
enum { NO_IMMEDIATE = -1, CACHE_LINE = 64 };

/* Every packed form has the prefix 66. */
typedef struct {
  uint8_t scalar_prefix, map, scalar_opcode, packed_opcode;
  int16_t immediate;
  bool sets_w;
} encoding;

static const encoding encodings[] = {
    [GB_X86_LOAD] = {PREFIX_F2, MAP_0F, 0x10, 0x10, NO_IMMEDIATE, false},
    [GB_X86_STORE] = {PREFIX_F2, MAP_0F, 0x11, 0x11, NO_IMMEDIATE, false},
    [GB_X86_COPY] = {PREFIX_66, MAP_0F, 0x28, 0x28, NO_IMMEDIATE, false},
    [GB_X86_ADD] = {PREFIX_F2, MAP_0F, 0x58, 0x58, NO_IMMEDIATE, false},
    [GB_X86_SUBTRACT] = {PREFIX_F2, MAP_0F, 0x5c, 0x5c, NO_IMMEDIATE, false},
    [GB_X86_MULTIPLY] = {PREFIX_F2, MAP_0F, 0x59, 0x59, NO_IMMEDIATE, false},
    [GB_X86_DIVIDE] = {PREFIX_F2, MAP_0F, 0x5e, 0x5e, NO_IMMEDIATE, false},
    [GB_X86_SQRT] = {PREFIX_F2, MAP_0F, 0x51, 0x51, NO_IMMEDIATE, false},
    [GB_X86_FLOOR] = {PREFIX_66, MAP_0F3A, 0x0b, 0x09, 9, false},
    [GB_X86_CEIL] = {PREFIX_66, MAP_0F3A, 0x0b, 0x09, 10, false},
    [GB_X86_LESS] = {PREFIX_F2, MAP_0F, 0xc2, 0xc2, 1, false},
    [GB_X86_LESS_EQUAL] = {PREFIX_F2, MAP_0F, 0xc2, 0xc2, 2, false},
    [GB_X86_EQUAL] = {PREFIX_F2, MAP_0F, 0xc2, 0xc2, 0, false},
    [GB_X86_AND] = {PREFIX_66, MAP_0F, 0x54, 0x54, NO_IMMEDIATE, false},
    [GB_X86_OR] = {PREFIX_66, MAP_0F, 0x56, 0x56, NO_IMMEDIATE, false},
    [GB_X86_XOR] = {PREFIX_66, MAP_0F, 0x57, 0x57, NO_IMMEDIATE, false},
    [GB_X86_ADD_PRODUCT] = {PREFIX_66, MAP_0F38, 0xb9, 0xb8, NO_IMMEDIATE, true},
    [GB_X86_SUBTRACT_PRODUCT] = {PREFIX_66, MAP_0F38, 0xbd, 0xbc, NO_IMMEDIATE, true},
};

static uint8_t *end_of(const gb_assembler *assembler) {
  return (uint8_t *)assembler->code.data + assembler->code.used;
}

static void set_end(gb_assembler *assembler, const uint8_t *end) {
  assembler->code.used = end - (uint8_t *)assembler->code.data;
}

void gb_x86_data(gb_assembler *assembler, const void *data, size_t bytes) {
  memcpy(end_of(assembler), data, bytes);
  assembler->code.used += bytes;
}

#define PUT(assembler, ...) \
  gb_x86_data(assembler, (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__}))

static uint8_t *put_int32(uint8_t *at, int32_t value) {
  memcpy(at, &value, sizeof value);
  return at + sizeof value;
}

static uint8_t mod_rm(int mode, int reg, int rm) { return mode << 6 | (reg & 7) << 3 | (rm & 7); }

/* No base is RSP or R12, which would take one more byte. RBP always takes a displacement. */
static uint8_t *put_address(uint8_t *at, int reg, int base, int32_t offset) {
  int mode = offset == 0 && (base & 7) != GB_RBP ? 0 : offset >= -128 && offset < 128 ? 1 : 2;
  *at++ = mod_rm(mode, reg, base);
  if (mode == 1) *at++ = (uint8_t)offset;
  return mode == 2 ? put_int32(at, offset) : at;
}

static inline void put_vex(gb_assembler *assembler, encoding form, int reg, int first,
                           gb_x86_operand rm) {
  uint8_t *at = end_of(assembler);
  int tail = (~first & 15) << 3 | (assembler->is_packed ? 4 | PREFIX_66 : form.scalar_prefix);
  if (form.map == MAP_0F && rm.number < 8) {
    *at++ = 0xc5;
    *at++ = (reg < 8) << 7 | tail;
  } else {
    *at++ = 0xc4;
    *at++ = (reg < 8) << 7 | 1 << 6 | (rm.number < 8) << 5 | form.map;
    *at++ = form.sets_w << 7 | tail;
  }
  *at++ = assembler->is_packed ? form.packed_opcode : form.scalar_opcode;

  bool has_immediate = form.immediate != NO_IMMEDIATE;
  if (rm.kind == GB_X86_VECTOR) {
    *at++ = mod_rm(3, reg, rm.number);
  } else if (rm.kind == GB_X86_MEMORY) {
    at = put_address(at, reg, rm.number, rm.offset);
  } else { /* relative to the instruction's end */
    *at++ = mod_rm(0, reg, GB_RBP);
    at = put_int32(at, rm.offset - (at + 4 + has_immediate - (uint8_t *)assembler->code.data));
  }
  if (has_immediate) *at++ = (uint8_t)form.immediate;
  set_end(assembler, at);
}

void gb_x86_operate(gb_assembler *assembler, gb_x86_op op, int target, int first,
                    gb_x86_operand second) {
  put_vex(assembler, encodings[op], target, first, second);
}

void gb_x86_select(gb_assembler *assembler, int target, int mask, int yes, int no) {
  encoding vblendvpd = {PREFIX_66, MAP_0F3A, 0x4b, 0x4b, mask << 4, false};
  put_vex(assembler, vblendvpd, target, no, gb_x86_vector(yes));
}

static void append_int32(gb_assembler *assembler, int32_t value) {
  gb_x86_data(assembler, &value, sizeof value);
}

void gb_x86_jump_if(gb_assembler *assembler, int mask, size_t destination) {
  encoding vmovmskpd = {PREFIX_66, MAP_0F, 0x50, 0x50, NO_IMMEDIATE, false};
  put_vex(assembler, vmovmskpd, GB_RAX, 0, gb_x86_vector(mask));
  PUT(assembler, 0xa8, 1, 0x0f, 0x85); /* test al, 1; jnz */
  append_int32(assembler, (int32_t)destination - (int32_t)(assembler->code.used + 4));
}

size_t gb_x86_begin_function(gb_assembler *assembler) {
  while (assembler->code.used % CACHE_LINE) PUT(assembler, 0xcc); /* int3 */
  size_t start = assembler->code.used;
  PUT(assembler, 0xf3, 0x0f, 0x1e, 0xfa); /* endbr64 */
  return start;
}

static void put_stack_op(gb_assembler *assembler, int opcode, gb_x86_register reg) {
  if (reg >= 8) PUT(assembler, 0x41);
  PUT(assembler, opcode | (reg & 7));
}

void gb_x86_push(gb_assembler *assembler, gb_x86_register source) {
  put_stack_op(assembler, 0x50, source);
}

void gb_x86_pop(gb_assembler *assembler, gb_x86_register target) {
  put_stack_op(assembler, 0x58, target);
}

static uint8_t wide_prefix(int reg, int rm) { return 0x48 | (reg >= 8) << 2 | (rm >= 8); }

void gb_x86_copy_pointer(gb_assembler *assembler, gb_x86_register target, gb_x86_register source) {
  PUT(assembler, wide_prefix(target, source), 0x8b, mod_rm(3, target, source));
}

void gb_x86_load_pointer(gb_assembler *assembler, gb_x86_register target, gb_x86_register base,
                         int32_t offset) {
  PUT(assembler, wide_prefix(target, base), 0x8b);
  set_end(assembler, put_address(end_of(assembler), target, base, offset));
}

void gb_x86_advance_pointer(gb_assembler *assembler, gb_x86_register target, int32_t bytes) {
  PUT(assembler, wide_prefix(0, target), 0x81, mod_rm(3, 0, target));
  append_int32(assembler, bytes);
}

void gb_x86_call(gb_assembler *assembler, uint64_t address) {
  PUT(assembler, 0x48, 0xb8); /* mov rax */
  gb_x86_data(assembler, &address, sizeof address);
  PUT(assembler, 0xff, 0xd0); /* call rax */
}

void gb_x86_return(gb_assembler *assembler, int32_t result) {
  PUT(assembler, 0xb8); /* mov eax */
  append_int32(assembler, result);
  PUT(assembler, 0xc3);
}
