/* Lua 5.4 function prototypes, read back from lua_dump. The layouts and opcode numbers are those of
   Lua's ldump.c and lopcodes.h. */
#ifndef GB_BYTECODE_H
#define GB_BYTECODE_H

#include "tracer/lua_runtime.h"

/* clang-format off */
typedef enum {
  OP_MOVE, OP_LOADI, OP_LOADF, OP_LOADK, OP_LOADKX, OP_LOADFALSE, OP_LFALSESKIP, OP_LOADTRUE,
  OP_LOADNIL, OP_GETUPVAL, OP_SETUPVAL, OP_GETTABUP, OP_GETTABLE, OP_GETI, OP_GETFIELD,
  OP_SETTABUP, OP_SETTABLE, OP_SETI, OP_SETFIELD, OP_NEWTABLE, OP_SELF,
  OP_ADDI, OP_ADDK, OP_BXORK = OP_ADDK + LUA_OPBXOR, OP_SHRI, OP_SHLI,
  OP_ADD, OP_SHR = OP_ADD + LUA_OPSHR, OP_MMBIN, OP_MMBINI, OP_MMBINK,
  OP_UNM, OP_BNOT, OP_NOT, OP_LEN, OP_CONCAT, OP_CLOSE, OP_TBC, OP_JMP,
  OP_EQ, OP_LT, OP_LE, OP_EQK, OP_EQI, OP_LTI, OP_LEI, OP_GTI, OP_GEI, OP_TEST, OP_TESTSET,
  OP_CALL, OP_TAILCALL, OP_RETURN, OP_RETURN0, OP_RETURN1,
  OP_FORLOOP, OP_FORPREP, OP_TFORPREP, OP_TFORCALL, OP_TFORLOOP,
  OP_SETLIST, OP_CLOSURE, OP_VARARG, OP_VARARGPREP, OP_EXTRAARG
} gb_opcode;
/* clang-format on */

typedef struct {
  int op, a, b, c, bx;
  bool k;
} gb_instruction;

enum { GB_SIGNED_C_BIAS = 127, GB_SIGNED_BX_BIAS = 65535, GB_FIRST_ARITHMETIC_EVENT = 6 };

static inline gb_instruction gb_decode(uint32_t word) {
  return (gb_instruction){(int)(word & 127), (int)(word >> 7 & 255), (int)(word >> 16 & 255),
                          (int)(word >> 24), (int)(word >> 15),      word >> 15 & 1};
}

static inline int gb_wide_argument(uint32_t word) { return (int)(word >> 7); }
static inline int gb_jump_offset(uint32_t word) { return gb_wide_argument(word) - 16777215; }

typedef struct {
  int type; /* LUA_TNIL, LUA_TBOOLEAN, LUA_TNUMBER or LUA_TSTRING */
  bool is_integer;
  lua_Integer integer; /* also a boolean, or a string's length */
  double number;
  const char *text;
} gb_literal;

typedef struct {
  bool is_local; /* of the enclosing function; otherwise one of its upvalues */
  int index;
} gb_capture;

typedef struct gb_prototype {
  int number; /* from 0, among all the prototypes of one dump */
  const char *source;
  size_t source_length;
  int first_line, parameter_count, register_count;
  bool is_vararg;
  int code_count, literal_count, capture_count, child_count;
  uint32_t *code;
  gb_literal *literals;
  gb_capture *captures;
  struct gb_prototype *children;
  int *lines;     /* per instruction; NULL if stripped */
  int *loop_ends; /* per instruction, the last jump back to it */
} gb_prototype;

/* The result points into the bytes. NULL if they are of another Lua, or the arena fails. */
gb_prototype *gb_read_prototype(gb_arena *arena, const char *bytes, size_t size, int *count);

#endif
