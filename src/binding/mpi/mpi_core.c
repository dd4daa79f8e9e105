/* The module gearbox.mpi_core: strings passed between ranks without blocking. It is built apart
   from the library. Its state is static, as MPI's is, and an error in MPI ends the job. */
#define _DEFAULT_SOURCE

#include <lauxlib.h>
#include <limits.h>
#include <mpi.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* The analyser does not know that MPI_Test completes a request.
   NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker) */

enum {
  LEAVING = -1,       /* the count of cases that a rank announces when its script has ended */
  EAGER_POLLS = 2000, /* a wait spins this long, and then leaves the core to others */
  NAP_NANOSECONDS = 50000,
};

/* A message on its way in or out. MPI uses the bytes until the request completes. */
typedef struct transfer {
  struct transfer *next;
  MPI_Request request;
  int peer, size;
  char bytes[];
} transfer;

/* The layout of MPI_DOUBLE_INT. */
typedef struct {
  double count;
  int rank;
} announcement;

static struct {
  bool started, sweeping;
  MPI_Comm comm;
  int rank, ranks;
  transfer *outgoing, *incoming;
} world;

static _Noreturn void end_job(const char *message) {
  fprintf(stderr, "gearbox: rank %d: %s\n", world.rank, message);
  fflush(NULL);
  MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
  _Exit(EXIT_FAILURE);
}

static void idle(int *polls) {
  if (*polls < EAGER_POLLS)
    ++*polls;
  else
    nanosleep(&(struct timespec){.tv_nsec = NAP_NANOSECONDS}, NULL);
}

static bool completed(MPI_Request *request) {
  int done;
  MPI_Test(request, &done, MPI_STATUS_IGNORE);
  return done;
}

static transfer *append(transfer **list, int peer, int size) {
  transfer *added = malloc(sizeof *added + size);
  if (!added) end_job("not enough memory for a message");
  *added = (transfer){.peer = peer, .size = size};
  while (*list) list = &(*list)->next;
  return *list = added;
}

static void discard(transfer **link) {
  transfer *gone = *link;
  *link = gone->next;
  free(gone);
}

static void release_sent(void) {
  for (transfer **link = &world.outgoing; *link;) {
    if (completed(&(*link)->request))
      discard(link);
    else
      link = &(*link)->next;
  }
}

/* A long message may need its sender's help, so receiving does not block either. */
static void accept_arrivals(void) {
  for (;;) {
    int found, size;
    MPI_Message message;
    MPI_Status status;
    MPI_Improbe(MPI_ANY_SOURCE, 0, world.comm, &found, &message, &status);
    if (!found) return;
    MPI_Get_count(&status, MPI_BYTE, &size);
    transfer *in = append(&world.incoming, status.MPI_SOURCE, size);
    MPI_Imrecv(in->bytes, size, MPI_BYTE, &message, &in->request);
  }
}

/* The link to the first message that has arrived whole, or NULL. */
static transfer **poll_messages(void) {
  release_sent();
  accept_arrivals();
  for (transfer **link = &world.incoming; *link; link = &(*link)->next)
    if (completed(&(*link)->request)) return link;
  return NULL;
}

/* Every rank comes here before each sweep and at exit, so none waits for one that has left. */
static void announce(double count, announcement *least, announcement *most) {
  announcement mine[2] = {{count, world.rank}, {-count, world.rank}}, all[2];
  MPI_Request request;
  MPI_Iallreduce(mine, all, 2, MPI_DOUBLE_INT, MPI_MINLOC, world.comm, &request);
  for (int polls = 0; !completed(&request);) idle(&polls);
  *least = all[0];
  *most = (announcement){-all[1].count, all[1].rank};
}

/* Finalising waits for the other ranks. A failed rank skips it, and mpirun then ends them. */
static void leave(int status, void *unused) {
  (void)unused;
  if (status != 0) return;
  if (world.sweeping) end_job("the script ended in the middle of a sweep");
  fflush(NULL);
  announcement least, most;
  announce(LEAVING, &least, &most);
  if (most.count != LEAVING && least.rank == world.rank)
    end_job("the script ended, but another rank began a sweep: every rank must call gb.sweep");
  while (most.count != LEAVING) idle(&(int){EAGER_POLLS}); /* until that rank ends the job */
  MPI_Finalize();
}

#ifdef __GLIBC__
static void leave_at_exit(void) { on_exit(leave, NULL); }
#else
static void leave_with_unknown_status(void) { leave(0, NULL); }
static void leave_at_exit(void) { atexit(leave_with_unknown_status); }
#endif

/* A host that started MPI finalises it too. */
static void start(void) {
  int started_by_host, provided;
  MPI_Initialized(&started_by_host);
  if (!started_by_host) {
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    leave_at_exit();
  }
  MPI_Comm_dup(MPI_COMM_WORLD, &world.comm);
  MPI_Comm_set_errhandler(world.comm, MPI_ERRORS_ARE_FATAL);
  MPI_Comm_rank(world.comm, &world.rank);
  MPI_Comm_size(world.comm, &world.ranks);
  world.started = true;
}

static void check_sweeping(lua_State *L) {
  if (!world.sweeping) luaL_error(L, "no sweep is open: call open first");
}

/* open(count) -> rank, ranks. Returns once every rank has opened a sweep of that many cases. */
static int open_sweep(lua_State *L) {
  lua_Integer count = luaL_checkinteger(L, 1);
  luaL_argcheck(L, count >= 0, 1, "negative");
  if (world.sweeping) end_job("a sweep with engine = \"mpi\" cannot run inside another");
  if (!world.started) start();
  announcement least, most;
  announce((double)count, &least, &most);
  if (least.count != LEAVING && least.count != most.count && world.rank == 0) {
    char message[200];
    snprintf(message, sizeof message,
             "'over' has %.0f cases on rank %d but %.0f on rank %d: give every rank the same list",
             least.count, least.rank, most.count, most.rank);
    end_job(message);
  }
  while (least.count != most.count) idle(&(int){EAGER_POLLS}); /* until one rank ends the job */
  world.sweeping = true;
  lua_pushinteger(L, world.rank);
  lua_pushinteger(L, world.ranks);
  return 2;
}

/* close() waits until all that was sent has left. */
static int close_sweep(lua_State *L) {
  check_sweeping(L);
  for (int polls = 0; world.outgoing; idle(&polls)) release_sent();
  world.sweeping = false;
  return 0;
}

/* send(rank, text) returns at once. */
static int send_text(lua_State *L) {
  check_sweeping(L);
  size_t size;
  lua_Integer peer = luaL_checkinteger(L, 1);
  const char *text = luaL_checklstring(L, 2, &size);
  luaL_argcheck(L, peer >= 0 && peer < world.ranks, 1, "no such rank");
  if (size > INT_MAX) return luaL_error(L, "over 2 GB of solutions in one message: use saveat");
  transfer *out = append(&world.outgoing, (int)peer, (int)size);
  memcpy(out->bytes, text, size);
  MPI_Isend(out->bytes, out->size, MPI_BYTE, out->peer, 0, world.comm, &out->request);
  return 0;
}

/* receive(wait) -> text, sender; or nothing, if none has arrived and `wait` is false. */
static int receive_text(lua_State *L) {
  check_sweeping(L);
  transfer **link = poll_messages();
  for (int polls = 0; !link && lua_toboolean(L, 1); link = poll_messages()) idle(&polls);
  if (!link) return 0;
  lua_pushlstring(L, (*link)->bytes, (*link)->size);
  lua_pushinteger(L, (*link)->peer);
  discard(link);
  return 2;
}

/* abort(message) prints the message and ends every rank. */
static int abort_job(lua_State *L) {
  check_sweeping(L);
  end_job(luaL_checkstring(L, 1));
}

/* clock() -> seconds on the wall clock. */
static int wall_clock(lua_State *L) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  lua_pushnumber(L, (double)now.tv_sec + 1e-9 * (double)now.tv_nsec);
  return 1;
}

__attribute__((visibility("default"))) int luaopen_gearbox_mpi_core(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"open", open_sweep}, {"close", close_sweep}, {"send", send_text}, {"receive", receive_text},
      {"abort", abort_job}, {"clock", wall_clock},  {NULL, NULL},
  };
  luaL_newlib(L, functions);
  return 1;
}
/* NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker) */
