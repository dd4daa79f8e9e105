/* The nodes that a plan needs, as straight-line code in an order that keeps few values alive. */
#ifndef GB_SCHEDULE_H
#define GB_SCHEDULE_H

#include "codegen/program.h"

/* Steps that have no value, numbered after the graph's operations. */
enum { GB_STEP_STORE = GB_OP_SUBTRACT_PRODUCT + 1, GB_STEP_BAIL };

enum { GB_NEVER = INT32_MAX };

/* The arrays that a program works on. Only the first four are read. */
typedef enum { GB_SCRATCH, GB_STATES, GB_INPUTS, GB_CONSTANTS, GB_OUTPUTS } gb_space;

/* Step 0 is the time, whose place is scratch[0]. Other leaves are steps with nothing to do. */
typedef struct {
  uint8_t op, operand_count;
  uint8_t space; /* with `index`, the value's place in memory, or where a store goes */
  int32_t index;
  int32_t operands[3]; /* earlier steps */
  int32_t last_use;    /* the last step that reads this one, or 0 */
} gb_step;

typedef struct {
  gb_step *steps;
  double *constants;
  int32_t step_count, constant_count, scratch_size;
  int32_t operation_count, call_count;
  double cost;
} gb_schedule;

/* False without memory. */
bool gb_schedule_plan(gb_schedule *schedule, gb_arena *arena, const gb_graph *graph,
                      const gb_program_plan *plan);

#endif
