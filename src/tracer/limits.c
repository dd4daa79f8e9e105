/* The tracer's memory and budgets, and giving up. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "tracer/tracer.h"

static const size_t MAX_BYTES = (size_t)512 << 20;

/* "file:line: ", shortened as in Lua's own messages. */
static int describe_place(const gb_tracer *tr, char *text, size_t size) {
  enum { LONGEST = 60 };
  const gb_prototype *p = tr->prototype;
  if (!p) return 0;
  if (!p->source || p->source_length == 0 || !p->lines) return snprintf(text, size, "?: ");
  int line = p->lines[tr->pc], length = p->source_length < 4096 ? (int)p->source_length : 4096;
  if (p->source[0] == '@' || p->source[0] == '=') {
    int skipped = length - 1 > LONGEST ? length - LONGEST : 1;
    return snprintf(text, size, "%s%.*s:%d: ", skipped > 1 ? "..." : "", length - skipped,
                    p->source + skipped, line);
  }
  const char *line_end = memchr(p->source, '\n', length);
  int shown = line_end ? (int)(line_end - p->source) : length;
  if (shown > LONGEST / 2) shown = LONGEST / 2;
  return snprintf(text, size, "[string \"%.*s%s\"]:%d: ", shown, p->source,
                  shown < length ? "..." : "", line);
}

void gb_note_place(gb_tracer *tr) {
  const gb_prototype *p = tr->prototype;
  if (!p) return;
  gb_node first = (gb_node)GB_COUNT(tr->graph.nodes, gb_node_data);
  gb_place *place = gb_enter_place(&tr->places, tr->arena.allocator, first, p,
                                   p->lines ? p->lines[tr->pc] : tr->pc);
  if (!place) gb_raise(tr->L, "not enough memory");
  if (place->text[0]) return;
  describe_place(tr, place->text, sizeof place->text);
  place->text[strlen(place->text) - strlen(": ")] = '\0';
}

void gb_give_up(gb_tracer *tr, const char *format, ...) {
  char *reason = tr->variant->reason;
  if (tr->graph.status == GB_NO_MEMORY) gb_raise(tr->L, "not enough memory");
  int used = describe_place(tr, reason, sizeof tr->variant->reason);
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(reason + used, sizeof tr->variant->reason - used, format, arguments);
  va_end(arguments);
  tr->has_given_up = true;
  lua_pushnil(tr->L);
  lua_error(tr->L);
  __builtin_unreachable();
}

int gb_append(gb_tracer *tr, gb_buffer *buffer, size_t size) {
  if (buffer->used > MAX_BYTES / 2)
    gb_give_up(tr, "it needs more memory than the compiler's budget");
  void *item = gb_buffer_push(buffer, tr->arena.allocator, size);
  if (!item) gb_raise(tr->L, "not enough memory");
  memset(item, 0, size);
  return (int)(buffer->used / size) - 1;
}

void gb_check_budgets(gb_tracer *tr) {
  if (tr->instructions > tr->instruction_limit)
    gb_give_up(tr, "it runs for longer than the compiler's budget of %lld instructions",
               (long long)tr->instruction_limit);
  if (tr->graph.status != GB_OK)
    gb_give_up(tr, "it has more operations than the compiler's budget of %zu", tr->graph.limit);
  if (tr->arena.total > MAX_BYTES)
    gb_give_up(tr, "it needs more memory than the compiler's budget");
  gb_let_hooks_run(tr->L, 4096);
}
