/* The nodes that a plan needs, as straight-line code in an order that keeps few values alive. */
#ifndef GB_SCHEDULE_H
#define GB_SCHEDULE_H

#include "codegen/program.h"

/* Statements that have no value, numbered after the graph's operations. */
enum { GB_STATEMENT_STORE = GB_OP_COUNT, GB_STATEMENT_BAIL };

/* The arrays that a program works on. Only the first four are read. */
typedef enum { GB_SCRATCH, GB_STATES, GB_INPUTS, GB_CONSTANTS, GB_OUTPUTS } gb_space;

/* Statement 0 is the time, whose place is scratch[0]. Other leaves are statements with nothing to
 * do. */
typedef struct {
  uint8_t op, operand_count;
  uint8_t space; /* with `index`, the value's place in memory, or where a store goes */
  bool is_call;
  int32_t index;
  int32_t operands[3]; /* earlier statements */
  int32_t last_use;    /* the last statement that reads this one, or 0 */
} gb_statement;

typedef struct {
  gb_statement *statements;
  double *constants;
  int32_t statement_count, constant_count, scratch_size;
  int32_t state_count, input_count; /* one past the last that is read */
  int32_t operation_count, call_count;
  double cost;
} gb_schedule;

/* False without memory. */
bool gb_schedule_plan(gb_schedule *schedule, gb_arena *arena, const gb_graph *graph,
                      const gb_program_plan *plan);

#endif
