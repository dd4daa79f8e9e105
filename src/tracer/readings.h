/* Readings: what a function takes from outside itself, and what it works out from that alone.

   They form a little program. Tracing runs each reading as it adds it, and a replay runs them all
   again, checking each result. So parameters are always fresh, and have exactly Lua's arithmetic.
 */
#ifndef GB_READINGS_H
#define GB_READINGS_H

#include "tracer/variant.h"

#define GB_VARIANT "gearbox.variant"

/* The user value of a variant: a list of the constants that its readings mention. */
enum { GB_VARIANT_CONSTANTS = 1 };

/* `a` and `b` number earlier readings unless said otherwise. */
typedef enum {
  GB_READ_FUNCTION,
  GB_READ_P,
  GB_READ_CONSTANT,   /* numbered a */
  GB_READ_UPVALUE,    /* of a, numbered b */
  GB_READ_ITEM,       /* a[b] for the plain integer b */
  GB_READ_FIELD,      /* a[b] */
  GB_READ_METATABLE,  /* of a */
  GB_READ_LENGTH,     /* of a */
  GB_READ_NEXT_KEY,   /* of a, after b */
  GB_READ_SAME,       /* whether a and b are one value */
  GB_READ_IS_EXACT,   /* whether the number a is a float, or an integer that one holds */
  GB_READ_COMPARISON, /* `detail` is a LUA_OP... of lua_compare */
  GB_READ_ARITHMETIC, /* one of lua_arith; nil if Lua would raise */
  GB_READ_CALL        /* of the constant numbered `detail`, with a, and b if it is not negative;
                         gives the last result, or nil if it raises */
} gb_reading_op;

typedef enum {
  GB_EXPECT_TYPE,  /* the Lua type in `expected` */
  GB_EXPECT_VALUE, /* the constant that `expected` numbers */
  GB_EXPECT_CODE,  /* a closure of that code object */
  GB_EXPECT_INTERPOLANT
} gb_expectation;

typedef struct {
  int op, a, b, detail;
  int expectation, expected;
  int input, type_input; /* where its value, and the mask "is an integer", go; from 1, or 0 */
} gb_reading;

/* Where the values are: the results lie on the stack from `first` on. */
typedef struct {
  int function, p, constants, first;
} gb_reading_stack;

/* Pushes the result. Needs LUA_MINSTACK free slots. */
void gb_perform_reading(lua_State *L, const gb_reading *reading, const gb_reading_stack *stack);

/* Lua's arithmetic on the two numbers on top of the stack, which become one result, or nil if Lua
   would raise. A unary operator ignores the second. */
void gb_try_arithmetic(lua_State *L, int op);

/* Whether state-dependent integers, which live in doubles, can hold this one. */
static inline bool gb_integer_is_exact(lua_Integer i) {
  return i > -(INT64_C(1) << 52) && i < INT64_C(1) << 52;
}

#endif
