# The benchmark. `make bench ARGS=--help` lists its arguments.

BENCH_SOURCES := $(filter-out %/silence.c,$(wildcard scripts/bench/*.c))
BENCH_CFLAGS := -std=c11 -D_POSIX_C_SOURCE=200809L -O3 -g -Wall -Wextra -Werror -fPIC \
  -Isrc -isystem /usr/include/suitesparse
# SUNDIALS 7 moved its shared parts into a library of their own.
BENCH_SUNDIALS_CORE = $(filter /%,$(shell $(CC) -print-file-name=libsundials_core.so))
BENCH_LIBS = -lsundials_cvode -lsundials_sunlinsolklu -lsundials_sunmatrixsparse \
  $(BENCH_SUNDIALS_CORE) -lgsl -lgslcblas -ldl -lm

.PHONY: bench bench-build

bench:
	@scripts/tools/setup.sh bench
	@$(MAKE) -s all bench-build
	@$(RUN_LUA) scripts/bench/run.lua $(ARGS)

bench-build: $(BUILD)/bench/native.so $(BUILD)/bench/silence.so

$(BUILD)/bench/native.so: $(BENCH_SOURCES) $(wildcard scripts/bench/*.h) src/gearbox.h \
  $(wildcard src/*/*.h)
	@mkdir -p $(@D)
	$(CC) $(BENCH_CFLAGS) $(LUA_CFLAGS) -fvisibility=hidden -shared -o $@ $(BENCH_SOURCES) $(BENCH_LIBS)

$(BUILD)/bench/silence.so: scripts/bench/silence.c
	@mkdir -p $(@D)
	$(CC) $(BENCH_CFLAGS) -shared -o $@ $<
