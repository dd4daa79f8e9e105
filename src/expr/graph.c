/* Stores nodes, and finds equal ones in a hash table with linear probing. */
#include "expr/intern.h"
#include "expr/operations.h"

enum { FIRST_INDEX_SIZE = 512, MOST_NODES = 1 << 26 };

/* A node in the low bits, or 0 if vacant. The rest come from its hash, so that a probe seldom has
   to read the wrong node. */
typedef uint32_t index_entry;

/* False and true. They are not in the index, and a graph that got no memory points here. */
static const gb_node_data first_nodes[] = {{GB_OP_CONSTANT, 0, 0, 0}, {GB_OP_CONSTANT, -1, -1, 0}};

static uint32_t hash_of(gb_node_data data) {
  uint64_t rest = (uint64_t)(uint32_t)data.c << 8 | (uint32_t)data.op;
  uint64_t mixed = (gb_constant_bits(data) ^ rest << 24) * UINT64_C(0x9e3779b97f4a7c15);
  return (uint32_t)((mixed ^ mixed >> 32) * UINT64_C(0xd6e8feb86659fd93) >> 32);
}

static size_t home_of(uint32_t hash, size_t size) { return (uint64_t)hash * size >> 32; }
static index_entry entry_for(uint32_t hash, size_t node) { return hash * MOST_NODES + node; }

/* Built again in the same block, since fresh pages cost more than hashing does. */
static bool resize_index(gb_graph *graph, size_t size) {
  size_t bytes = size * sizeof(index_entry);
  index_entry *entries =
      gb_reallocate(graph->allocator, graph->index.data, graph->index.capacity, bytes);
  if (!entries) return false;
  graph->index = (gb_buffer){memset(entries, 0, bytes), bytes, bytes};
  for (size_t node = GB_LENGTH(first_nodes); node < GB_COUNT(graph->nodes, gb_node_data); node++) {
    uint32_t hash = hash_of(gb_node_at(graph, (gb_node)node));
    size_t place = home_of(hash, size);
    while (entries[place]) place = (place + 1) & (size - 1);
    entries[place] = entry_for(hash, node);
  }
  return true;
}

void gb_graph_init(gb_graph *graph, gb_allocator allocator, size_t limit) {
  *graph = (gb_graph){.allocator = allocator, .limit = limit, .status = GB_OK};
  if (gb_buffer_reserve(&graph->nodes, allocator, FIRST_INDEX_SIZE / 2 * sizeof(gb_node_data))) {
    memcpy(graph->nodes.data, first_nodes, sizeof first_nodes);
    if (!resize_index(graph, FIRST_INDEX_SIZE)) graph->status = GB_NO_MEMORY;
  } else {
    graph->nodes.data = (void *)first_nodes;
    graph->status = GB_NO_MEMORY;
  }
  graph->nodes.used = sizeof first_nodes;
}

void gb_graph_free(gb_graph *graph) {
  if (graph->nodes.data == first_nodes) graph->nodes.data = NULL;
  gb_buffer_free(&graph->nodes, graph->allocator);
  gb_buffer_free(&graph->index, graph->allocator);
}

static gb_node fail(gb_graph *graph, gb_status status) {
  graph->status = status;
  return 0;
}

static gb_node append(gb_graph *graph, gb_node_data data, index_entry *vacancy, uint32_t hash) {
  size_t count = GB_COUNT(graph->nodes, gb_node_data), size = GB_COUNT(graph->index, index_entry);
  if (count >= graph->limit || count >= MOST_NODES) return fail(graph, GB_TOO_LARGE);
  gb_node_data *node = GB_PUSH(&graph->nodes, graph->allocator, gb_node_data);
  if (!node) return fail(graph, GB_NO_MEMORY);
  *node = data;
  *vacancy = entry_for(hash, count);
  size_t growth = size < 32768 ? 4 : 2;
  if (2 * count > size && !resize_index(graph, growth * size)) return fail(graph, GB_NO_MEMORY);
  return (gb_node)count;
}

gb_node gb_intern(gb_graph *graph, gb_node_data data) {
  if (graph->status != GB_OK) return 0;
  index_entry *entries = graph->index.data;
  size_t size = GB_COUNT(graph->index, index_entry);
  uint32_t hash = hash_of(data);
  size_t place = home_of(hash, size);
  for (; entries[place]; place = (place + 1) & (size - 1)) {
    gb_node node = (gb_node)(entries[place] % MOST_NODES);
    if (entries[place] != entry_for(hash, node)) continue;
    gb_node_data known = gb_node_at(graph, node);
    if (known.op == data.op && known.a == data.a && known.b == data.b && known.c == data.c)
      return node;
  }
  return append(graph, data, &entries[place], hash);
}

gb_node gb_constant(gb_graph *graph, double value) {
  uint64_t bits = gb_bits_of(value);
  if (bits == 0) return GB_ZERO_NODE;
  if (bits == UINT64_MAX) return GB_TRUE_NODE;
  return gb_intern(graph, (gb_node_data){GB_OP_CONSTANT, (gb_node)bits, (gb_node)(bits >> 32), 0});
}

gb_node gb_leaf(gb_graph *graph, gb_op op, int index) {
  return gb_intern(graph, (gb_node_data){op, op == GB_OP_TIME ? 0 : index, 0, 0});
}

bool gb_is_constant(const gb_graph *graph, gb_node node, double *value) {
  gb_node_data data = gb_node_at(graph, node);
  if (data.op != GB_OP_CONSTANT) return false;
  *value = gb_from_bits(gb_constant_bits(data));
  return true;
}
