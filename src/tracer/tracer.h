/* The tracer runs a Lua function's bytecode once, with t and y unknown, and builds a graph.

   A branch on an unknown forks the path; paths that meet again are joined, and a value on which
   they differ becomes a choice. A path that would raise an error ends, and adds its condition to
   the bail mask, under which the real call is left to the interpreter. Functions that return bool
   say whether the current path goes on. What cannot be compiled at all leaves by gb_give_up. */
#ifndef GB_TRACER_H
#define GB_TRACER_H

#include "tracer/code.h"
#include "tracer/readings.h"

typedef enum {
  GB_NIL,
  GB_BOOLEAN, /* id is 0 or 1 */
  GB_INTEGER,
  GB_FLOAT,
  GB_PARAMETER, /* a number that the reading `id` gives */
  GB_VARYING,   /* a number that depends on t or y: the node `id` */
  GB_CHOICE,
  GB_STRING,    /* the constant numbered id */
  GB_MESSAGE,   /* a string whose text is not known: the cells id - 1 and id joined, or id is 0 */
  GB_TEMPORARY, /* a table made during the call */
  GB_CLOSURE,   /* a function made during the call */
  GB_BUILTIN,   /* a library function that is understood */
  GB_OUTSIDE,   /* any other value from outside: the reading `id` */
  GB_BOX        /* in a register: a captured local, which lives in the cell `id` */
} gb_kind;

typedef struct {
  gb_kind kind;
  int id;
  union {
    lua_Integer integer;
    double number;
    gb_node is_integer; /* of a varying number: a mask. Integers are exact, and never -0.0 */
  };
} gb_value;

typedef struct {
  int count;
  const gb_value *items;
} gb_values;

typedef struct {
  gb_node mask;
  gb_value arms[2]; /* for false and for true */
  bool is_number, may_be_nil;
  gb_value selected;  /* a choice of numbers as one varying number, once needed */
  gb_node is_inexact; /* where that cannot hold the integer chosen */
} gb_choice;

/* The conditions under which paths run form a tree; 0 is its root, which always holds. */
typedef struct {
  int parent, depth;
  gb_node mask; /* this one is its parent's, and mask == polarity */
  bool polarity;
  uint64_t share; /* halves at each fork, to tell when a join has put all the pieces together */
} gb_condition;

typedef enum { GB_PLAIN_TABLE, GB_Y_TABLE, GB_DYDT_TABLE, GB_JACOBIAN_ROW } gb_table_use;

typedef struct {
  gb_table_use use;
  int birth;             /* the condition under which it was made */
  int first_cell, items; /* cells for the keys 1 to `items` */
  int keys;              /* numbers the real table that maps other keys to cells, or is 0 */
  int hash_size;         /* that it was asked to start with */
  int appended;          /* keys added in order after the items */
  bool has_other_keys, has_other_integers;
  bool has_odd_order; /* the real table's order may not be that of `keys` */
  gb_value metatable;
} gb_temporary;

typedef struct {
  int function; /* a code object's place among those met */
  const gb_prototype *prototype;
  int reading;        /* of a function from outside; otherwise -1 */
  gb_value *captures; /* boxes, or the values of upvalues from outside */
} gb_closure;

typedef struct gb_path {
  struct gb_path *next;
  int pc, rank;     /* waiting paths run in the order of rank */
  bool stays_apart; /* it forked to run this instruction, so must not be joined before it */
  int condition;
  int open_from; /* `open` stands for the registers from here on, after a call or `...` */
  gb_values open;
  gb_value registers[];
} gb_path;

enum { GB_MAX_CALL_DEPTH = 120 };

typedef struct gb_tracer {
  lua_State *L;
  gb_variant *variant;
  const gb_layout *layout;
  gb_arena arena;
  gb_graph graph;
  gb_node bail;
  gb_places places;
  int input_count;

  gb_reading_stack stack;
  int known, recipes; /* tables of the constants and readings that are there already */
  int constant_count, either_cells;
  int key_tables; /* a list */
  int builtins;   /* the table of gb_push_builtins */

  gb_buffer choices, conditions, temporaries, cells, closures, functions;
  gb_buffer read_values, pending_choices;
  gb_buffer results;         /* of the last call */
  bool results_differ;       /* in number, from path to path; they are padded with nil */
  gb_path *spare_paths[256]; /* by their number of registers */

  int condition; /* of the current path */
  const gb_prototype *prototype;
  int pc, call_depth;
  int64_t instructions, instruction_limit;
  bool has_given_up;
} gb_tracer;

#define GB_AT(buffer, type, index) (((type *)(buffer).data)[index])

static inline gb_value gb_value_of(gb_kind kind, int id) {
  return (gb_value){.kind = kind, .id = id};
}
static inline gb_value gb_integer(lua_Integer i) { return (gb_value){GB_INTEGER, 0, .integer = i}; }
static inline gb_value gb_float(double x) { return (gb_value){GB_FLOAT, 0, .number = x}; }
static inline gb_value gb_varying(gb_node node, gb_node is_integer) {
  return (gb_value){GB_VARYING, node, .is_integer = is_integer};
}
#define GB_NIL_VALUE gb_value_of(GB_NIL, 0)

static inline bool gb_is_number(const gb_tracer *tr, gb_value v) {
  return v.kind == GB_CHOICE ? GB_AT(tr->choices, gb_choice, v.id).is_number
                             : v.kind >= GB_INTEGER && v.kind <= GB_VARYING;
}

static inline bool gb_may_be_nil(const gb_tracer *tr, gb_value v) {
  return v.kind == GB_CHOICE ? GB_AT(tr->choices, gb_choice, v.id).may_be_nil : v.kind == GB_NIL;
}

static inline gb_node gb_mask(bool holds) { return holds ? GB_TRUE_NODE : GB_FALSE_NODE; }
static inline bool gb_depends_on_state(gb_value v) {
  return v.kind == GB_VARYING || v.kind == GB_CHOICE;
}
static inline bool gb_is_falsy(gb_value v) { return v.kind <= GB_BOOLEAN && v.id == 0; }

/* ---- limits.c ---- */

/* Ends the trace with this reason, and the place in the script. */
__attribute__((format(printf, 2, 3))) _Noreturn void gb_give_up(gb_tracer *tr, const char *format,
                                                                ...);

/* Records the line of the nodes that are about to be made, which may switch. */
void gb_note_place(gb_tracer *tr);

/* Adds a zeroed item to a buffer and returns its index. */
int gb_append(gb_tracer *tr, gb_buffer *buffer, size_t size);

/* Counts work; now and then checks the budgets and lets hooks run. */
void gb_check_budgets(gb_tracer *tr);
static inline void gb_count_work(gb_tracer *tr) {
  if (++tr->instructions % 4096 == 0) gb_check_budgets(tr);
}

/* ---- paths.c ---- */

int gb_narrow(gb_tracer *tr, int condition, gb_node mask, bool polarity);

/* The condition of two paths together. Sets *mask to one that tells them apart: true for a. */
int gb_unite(gb_tracer *tr, int a, int b, gb_node *mask);

gb_value gb_choose(gb_tracer *tr, gb_node mask, gb_value if_true, gb_value if_false);

/* Takes the arms of choices that the current condition decides. */
gb_value gb_resolve_choice(const gb_tracer *tr, gb_value v);
static inline gb_value gb_resolve(const gb_tracer *tr, gb_value v) {
  return v.kind == GB_CHOICE ? gb_resolve_choice(tr, v) : v;
}

int gb_new_cell(gb_tracer *tr, gb_value v);

/* A cell that stands for one of two others, where two paths each captured a local. */
int gb_either_cell(gb_tracer *tr, gb_node mask, int if_true, int if_false);
gb_value gb_load_either_cell(gb_tracer *tr, gb_value link);

static inline gb_value gb_load_cell(gb_tracer *tr, int cell) {
  gb_value v = GB_AT(tr->cells, gb_value, cell);
  return v.kind == GB_BOX ? gb_load_either_cell(tr, v) : gb_resolve(tr, v);
}

/* All paths share the cells, so a store takes effect only under the current condition. */
void gb_store_cell(gb_tracer *tr, int cell, int birth, gb_value v);

/* Leaves the call to the interpreter where the mask holds on the current path. */
void gb_bail_if(gb_tracer *tr, gb_node mask);

/* The current path raises an error, or needs the interpreter for another reason. Returns false. */
bool gb_end_path(gb_tracer *tr, const char *why);

/* ---- outside.c ---- */

/* Pushes a constant, a parameter's present value, or a value from outside. */
void gb_push_value(gb_tracer *tr, gb_value v);

/* Pops nil, a boolean, a number or a string. */
gb_value gb_pop_constant(gb_tracer *tr);
gb_value gb_string(gb_tracer *tr, const char *text);

/* Pops a value and returns its number among the variant's constants. */
int gb_pop_numbered(gb_tracer *tr);

/* The reading that gives a value which gb_push_value takes. */
int gb_reading_of(gb_tracer *tr, gb_value v);

/* Adds a reading, unless it is there, and returns its result. */
gb_value gb_read(gb_tracer *tr, gb_reading_op op, int a, int b, int detail);

/* A parameter that has been pinned is a constant. */
static inline gb_value gb_unless_pinned(const gb_tracer *tr, gb_value v) {
  return v.kind == GB_PARAMETER ? GB_AT(tr->read_values, gb_value, v.id) : v;
}

/* Makes a parameter a constant, by a guard on its value. Other values pass through. */
gb_value gb_pin(gb_tracer *tr, gb_value v);

gb_node gb_input_of(gb_tracer *tr, int reading, bool is_for_type);

/* The type that Lua would give a value that is not a choice of different types. */
int gb_type_of(const gb_tracer *tr, gb_value v);

/* ---- numbers.c ---- */

/* The double that a number converts to. */
gb_node gb_node_of(gb_tracer *tr, gb_value v);

/* The number with its kind, bailing where it is too large an integer. */
gb_value gb_as_varying(gb_tracer *tr, gb_value number);

/* A result that is an integer where the mask holds. */
gb_value gb_maybe_integer(gb_tracer *tr, gb_node node, gb_node is_integer);

/* `op` is one of lua_arith, or for the comparison one of lua_compare; the result is a mask. */
bool gb_arithmetic(gb_tracer *tr, int op, gb_value a, gb_value b, gb_value *result);
gb_node gb_compare_numbers(gb_tracer *tr, int op, gb_value a, gb_value b);

/* ---- tables.c ---- */

gb_value gb_new_table(gb_tracer *tr, gb_table_use use, int items, int hash_size);
bool gb_is_table(const gb_tracer *tr, gb_value v);
gb_value gb_raw_get(gb_tracer *tr, gb_value table, gb_value key);
bool gb_raw_set(gb_tracer *tr, gb_value table, gb_value key, gb_value v);
gb_value gb_raw_length(gb_tracer *tr, gb_value table);

/* The key after `key`, or nil. With `any_order`, for callers that sort. */
gb_value gb_next_key(gb_tracer *tr, gb_value table, gb_value key, bool any_order);

/* ---- operators.c: Lua's operators, with their metamethods ---- */

gb_value gb_metatable_of(gb_tracer *tr, gb_value v);
gb_value gb_metamethod(gb_tracer *tr, gb_value v, const char *event);
bool gb_index(gb_tracer *tr, gb_value object, gb_value key, gb_value *result);
bool gb_assign(gb_tracer *tr, gb_value object, gb_value key, gb_value v);
bool gb_length(gb_tracer *tr, gb_value v, gb_value *result);
bool gb_arithmetic_metamethod(gb_tracer *tr, int op, gb_value a, gb_value b, gb_value *result);
bool gb_concatenate(gb_tracer *tr, gb_value a, gb_value b, gb_value *result);

/* Pins the parameters that went into a string, so that it may be a key. */
gb_value gb_message_to_string(gb_tracer *tr, gb_value v, int depth);

gb_node gb_raw_equal(gb_tracer *tr, gb_value a, gb_value b);
bool gb_compare(gb_tracer *tr, int op, gb_value a, gb_value b, gb_node *mask);

/* ---- calls.c ---- */

/* Leaves the results in tr->results, until the next call. */
bool gb_trace_call(gb_tracer *tr, gb_value callee, gb_values arguments);
bool gb_call_for_one(gb_tracer *tr, gb_value callee, gb_values arguments, gb_value *result);

/* Sets tr->results; the values must lie elsewhere. Returns true. */
bool gb_return(gb_tracer *tr, gb_values results);
static inline bool gb_return_one(gb_tracer *tr, gb_value v) {
  return gb_return(tr, (gb_values){1, &v});
}
static inline gb_values gb_results(const gb_tracer *tr) {
  return (gb_values){(int)GB_COUNT(tr->results, gb_value), tr->results.data};
}
static inline gb_value gb_item(gb_values list, int k) {
  return k < list.count ? list.items[k] : GB_NIL_VALUE;
}

/* Both lists, one after the other, in the arena. */
gb_values gb_join_lists(gb_tracer *tr, gb_values first, gb_values second);

/* A literal of a closure's prototype. */
gb_value gb_literal_of(gb_tracer *tr, const gb_closure *closure, int index);

/* ---- execute.c ---- */

bool gb_execute(gb_tracer *tr, const gb_closure *closure, gb_values arguments);

/* ---- builtins.c and math.c ---- */

/* Pushes a table from each understood C function to its id, and back. */
void gb_push_builtins(lua_State *L);
bool gb_call_builtin(gb_tracer *tr, int id, gb_values arguments);

typedef struct gb_builtin {
  const char *library, *name;
  bool (*call)(gb_tracer *tr, const struct gb_builtin *self, gb_values arguments);
  int detail;
} gb_builtin;

enum { GB_MAX_MATH_BUILTINS = 43 };
extern const gb_builtin gb_math_builtins[]; /* ends with zeros */

/* The real function behind a builtin, as the number of a constant. */
int gb_builtin_constant(gb_tracer *tr, const gb_builtin *builtin);

#endif
