#include "tracer/bytecode.h"

#include <string.h>

typedef struct {
  gb_arena *arena;
  const char *next, *end;
  bool failed;
  int prototypes;
} reader;

static const char *take(reader *r, size_t size) {
  r->failed |= r->arena->failed || size > (size_t)(r->end - r->next);
  if (r->failed) return NULL;
  r->next += size;
  return r->next - size;
}

static void read_raw(reader *r, void *to, size_t size) {
  const char *from = take(r, size);
  if (from && to) memcpy(to, from, size);
}

static int read_byte(reader *r) {
  unsigned char byte = 0;
  read_raw(r, &byte, 1);
  return byte;
}

/* Seven bits a byte, highest first; the last byte has its top bit set. */
static int read_int(reader *r) {
  for (int value = 0; !r->failed && value < 1 << 23;) {
    int byte = read_byte(r);
    value = value << 7 | (byte & 127);
    if (byte & 128) return value;
  }
  r->failed = true;
  return 0;
}

static const char *read_string(reader *r, size_t *length) {
  int size = read_int(r);
  *length = size > 0 ? (size_t)size - 1 : 0;
  return size > 0 ? take(r, *length) : NULL;
}

/* Reads a count, and makes an array of that many. */
static void *read_array(reader *r, int *count, size_t item_size) {
  *count = read_int(r);
  void *array = *count <= r->end - r->next ? gb_arena_alloc(r->arena, *count, item_size) : NULL;
  r->failed |= !array;
  if (r->failed) *count = 0;
  return array;
}

static void read_literal(reader *r, gb_literal *literal) {
  int tag = read_byte(r), variant = tag >> 4;
  size_t length;
  literal->type = tag & 15;
  if (literal->type == LUA_TNUMBER) {
    literal->is_integer = variant == 0;
    read_raw(r, variant ? (void *)&literal->number : &literal->integer, sizeof(double));
  } else if (literal->type == LUA_TSTRING) {
    literal->text = read_string(r, &length);
    literal->integer = (lua_Integer)length;
  } else {
    literal->integer = variant;
    r->failed |= literal->type > LUA_TBOOLEAN;
  }
}

/* Lines are changes from one instruction to the next, with -128 standing for a listed line. */
static void read_debug_part(reader *r, gb_prototype *p) {
  int count, line = p->first_line;
  int *lines = read_array(r, &count, sizeof(int));
  const signed char *changes = (const signed char *)take(r, count);
  int listed = read_int(r);
  for (int pc = 0; pc < count && !r->failed; pc++) {
    if (changes[pc] == -128 && listed-- > 0) {
      (void)read_int(r);
      line = read_int(r);
    } else {
      line += changes[pc];
    }
    lines[pc] = line;
  }
  if (count == p->code_count) p->lines = lines;
  size_t length;
  for (int locals = read_int(r); locals > 0 && !r->failed; locals--) {
    (void)read_string(r, &length);
    (void)read_int(r);
    (void)read_int(r);
  }
  for (int names = read_int(r); names > 0 && !r->failed; names--) (void)read_string(r, &length);
}

static void find_loops(reader *r, gb_prototype *p) {
  p->loop_ends = GB_NEW(r->arena, int, p->code_count);
  r->failed |= !p->loop_ends;
  for (int pc = 0; pc < p->code_count && !r->failed; pc++) {
    gb_instruction i = gb_decode(p->code[pc]);
    int target = pc + 1;
    if (i.op == OP_JMP) target += gb_jump_offset(p->code[pc]);
    if (i.op == OP_FORLOOP || i.op == OP_TFORLOOP) target -= i.bx;
    if (target >= 0 && target <= pc) p->loop_ends[target] = pc;
  }
}

static void read_function(reader *r, gb_prototype *p, const gb_prototype *parent) {
  p->number = r->prototypes++;
  p->source = read_string(r, &p->source_length);
  if (!p->source && parent) p->source = parent->source, p->source_length = parent->source_length;
  p->first_line = read_int(r);
  (void)read_int(r); /* the last line */
  p->parameter_count = read_byte(r);
  p->is_vararg = read_byte(r);
  p->register_count = read_byte(r);
  p->code = read_array(r, &p->code_count, sizeof *p->code);
  read_raw(r, p->code, p->code_count * sizeof *p->code);
  p->literals = read_array(r, &p->literal_count, sizeof *p->literals);
  for (int k = 0; k < p->literal_count; k++) read_literal(r, &p->literals[k]);
  p->captures = read_array(r, &p->capture_count, sizeof *p->captures);
  for (int k = 0; k < p->capture_count; k++) {
    p->captures[k].is_local = read_byte(r);
    p->captures[k].index = read_byte(r);
    (void)read_byte(r); /* its kind */
  }
  p->children = read_array(r, &p->child_count, sizeof *p->children);
  for (int k = 0; k < p->child_count; k++) read_function(r, &p->children[k], p);
  read_debug_part(r, p);
  find_loops(r, p);
}

static bool read_header(reader *r) {
  static const char expected[] = "\x1bLua\x54\0\x19\x93\r\n\x1a\n\4\10\10";
  const char *found = take(r, sizeof expected - 1);
  if (!found || memcmp(found, expected, sizeof expected - 1) != 0) return false;
  int64_t integer = 0;
  double number = 0;
  read_raw(r, &integer, sizeof integer);
  read_raw(r, &number, sizeof number);
  (void)read_byte(r); /* the number of upvalues */
  return integer == 0x5678 && number == 370.5;
}

gb_prototype *gb_read_prototype(gb_arena *arena, const char *bytes, size_t size, int *count) {
  reader r = {arena, bytes, bytes + size, false, 0};
  gb_prototype *prototype = GB_NEW(arena, gb_prototype, 1);
  if (!prototype || !read_header(&r)) return NULL;
  read_function(&r, prototype, NULL);
  *count = r.prototypes;
  return r.failed || r.next != r.end ? NULL : prototype;
}
