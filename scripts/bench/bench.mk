# The benchmark. `make bench ARGS=--help` lists its arguments.

BENCH_SOURCES := $(filter-out %/silence.c %/file_twins.c,$(wildcard scripts/bench/*.c))
BENCH_CFLAGS := -std=c11 -D_POSIX_C_SOURCE=200809L -O3 -g -Wall -Wextra -Werror -fPIC \
  -Isrc -isystem /usr/include/suitesparse
# SUNDIALS 7 moved its shared parts into a library of their own.
BENCH_SUNDIALS_CORE = $(filter /%,$(shell $(CC) -print-file-name=libsundials_core.so))
BENCH_LIBS = -lsundials_cvode -lsundials_sunlinsolklu -lsundials_sunmatrixsparse \
  $(BENCH_SUNDIALS_CORE) -lgsl -lgslcblas -ldl -lm

# The twins of --file=NAME.lua come from NAME.c. Their library mirrors its path.
BENCH_FILES = $(abspath $(patsubst --file=%,%,$(filter --file=%.lua,$(ARGS))))
BENCH_FILE_TWINS = $(patsubst %.c,$(BUILD)/bench/files%.so,$(wildcard $(BENCH_FILES:.lua=.c)))

CVODE ?= packaged
BENCH_SUNDIALS = $(abspath $(BUILD))/sundials
BENCH_ENV = BENCH_FILE_TWINS='$(BENCH_FILE_TWINS)'
ifeq ($(CVODE),optimised)
BENCH_ENV += LD_LIBRARY_PATH="$(BENCH_SUNDIALS)/lib$${LD_LIBRARY_PATH:+:$$LD_LIBRARY_PATH}"
bench-build: $(BENCH_SUNDIALS)/lib/origin.txt
endif

.PHONY: bench bench-build bench-check

bench:
	$(if $(filter packaged optimised,$(CVODE)),,$(error CVODE is '$(CVODE)': give packaged or optimised))
	@scripts/tools/setup.sh bench
	@$(MAKE) -s all bench-build
	@$(BENCH_ENV) $(RUN_LUA) scripts/bench/run.lua $(ARGS)

# Shows that the benchmark still builds and runs. Its figures mean nothing.
bench-check:
	@$(MAKE) -s bench ARGS='speed switches --problems=vdpol --budget=0' >/dev/null

bench-build: $(BUILD)/bench/native.so $(BUILD)/bench/silence.so $(BENCH_FILE_TWINS)

$(BUILD)/bench/native.so: $(BENCH_SOURCES) $(wildcard scripts/bench/*.h) src/gearbox.h \
  $(wildcard src/*/*.h)
	@mkdir -p $(@D)
	$(CC) $(BENCH_CFLAGS) $(LUA_CFLAGS) -fvisibility=hidden -shared -o $@ $(BENCH_SOURCES) $(BENCH_LIBS)

$(BUILD)/bench/silence.so: scripts/bench/silence.c
	@mkdir -p $(@D)
	$(CC) $(BENCH_CFLAGS) -shared -o $@ $<

$(BUILD)/bench/files/%.so: /%.c scripts/bench/file_twins.c scripts/bench/bench.h
	@mkdir -p $(@D)
	$(CC) $(filter-out -W% -g,$(BENCH_CFLAGS)) -fvisibility=hidden -shared -o $@ -include $< \
	  scripts/bench/file_twins.c -lm

$(BENCH_SUNDIALS)/lib/origin.txt: scripts/tools/build_sundials.sh
	@scripts/tools/setup.sh sundials
	@scripts/tools/build_sundials.sh $(BENCH_SUNDIALS)
