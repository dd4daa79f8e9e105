# The targets and variables are listed in docs/building.md.

BUILD ?= build
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
LUA_CMODDIR ?= $(LIBDIR)/lua/5.4
LUA_LMODDIR ?= $(PREFIX)/share/lua/5.4
CFLAGS ?= -O3
LUA ?= lua5.4
BUSTED ?= $(shell command -v busted)
LUA_PACKAGE := $(shell pkg-config --exists 'lua >= 5.4 lua < 5.5' 2>/dev/null && echo lua || echo lua5.4)
LUA_CFLAGS ?= $(shell pkg-config --cflags $(LUA_PACKAGE) 2>/dev/null || echo -I/usr/include/lua5.4)
LUA_LIBS ?= $(shell pkg-config --libs $(LUA_PACKAGE) 2>/dev/null || echo -llua5.4)
LAPACK_LIBS ?= $(shell pkg-config --libs openblas 2>/dev/null || echo -llapack -lblas)
MPICC ?= mpicc
MPI_CFLAGS ?= $(shell $(MPICC) --showme:compile 2>/dev/null)
MPI_LIBS ?= $(shell $(MPICC) --showme:link 2>/dev/null)
KLU_CFLAGS ?= -isystem /usr/include/suitesparse
KLU_LIBS ?= -lklu
ifndef KLU
KLU := $(shell $(CC) $(KLU_CFLAGS) $(CPPFLAGS) -include klu.h -E -x c /dev/null >/dev/null 2>&1 \
  && echo 1 || echo 0)
endif
ifeq ($(filter 0 1,$(KLU)),)
$(error KLU is '$(KLU)': give 1 to use KLU, or 0 to leave it out)
endif

ifeq ($(shell uname -s),Darwin)
SHARED_LIBRARY = libgearbox.dylib
MODULE_LDFLAGS = -bundle -undefined dynamic_lookup
SHARED_LDFLAGS = -dynamiclib -install_name "$(LIBDIR)/$(SHARED_LIBRARY)"
else
SHARED_LIBRARY = libgearbox.so
MODULE_LDFLAGS = -shared -Wl,--version-script=src/exports.map
RESIDENT_LDFLAGS = -Wl,-z,nodelete
SHARED_LDFLAGS = $(MODULE_LDFLAGS) -Wl,-soname,$(SHARED_LIBRARY)
endif

# One job per core, except beside a goal that changes the files which other goals read.
ifeq ($(MAKELEVEL)$(filter clean format,$(MAKECMDGOALS)),0)
MAKEFLAGS += -j$(shell nproc 2>/dev/null || echo 1)
endif
MAKEFLAGS += --no-print-directory
.DELETE_ON_ERROR:
.SUFFIXES:

# ---- The library ----

GB_CFLAGS = -std=c11 -Isrc -fPIC -fvisibility=hidden -ffp-contract=fast -fno-math-errno \
  -fno-trapping-math -pthread -Wall -Wextra
GB_LIBS = $(if $(filter 1,$(KLU)),$(KLU_LIBS)) $(LAPACK_LIBS) -lm -pthread
COMPILE = $(CC) $(GB_CFLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP

UNUSED_SOURCE = src/linalg/$(if $(filter 1,$(KLU)),sparse_absent,sparse).c
SOURCES := $(filter-out $(UNUSED_SOURCE) src/binding/mpi/%,$(wildcard src/*/*.c src/*/*/*.c))
EMBEDDED = $(BUILD)/src/binding/embedded
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o) $(EMBEDDED).o
LUA_OBJECTS := $(filter $(BUILD)/src/binding/% $(BUILD)/src/tracer/%,$(OBJECTS))
LUA_MODULES := $(shell find lua -name '*.lua' 2>/dev/null)
LUA_PARTS := $(sort $(filter-out lua/gearbox/init.lua lua/gearbox/meta.lua lua/gearbox/meta/%,$(LUA_MODULES)))

.PHONY: all module clean
all: module $(BUILD)/libgearbox.a $(BUILD)/$(SHARED_LIBRARY)
module: $(BUILD)/gearbox/core.so

$(LUA_OBJECTS): GB_CFLAGS += $(LUA_CFLAGS)
$(BUILD)/src/linalg/sparse.o: GB_CFLAGS += $(KLU_CFLAGS)

$(BUILD)/src/%.o: src/%.c Makefile
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

# Changing KLU makes its object newer than the libraries, which are then linked again.
$(BUILD)/src/linalg/sparse.o $(BUILD)/src/linalg/sparse_absent.o: $(BUILD)/klu-$(KLU)
$(BUILD)/klu-$(KLU):
	@mkdir -p $(@D)
	@rm -f $(BUILD)/klu-[01]
	@touch $@
	$(if $(filter 0,$(KLU)),@echo 'Building without KLU: there will be no sparse solver.' >&2)

# A directory changes when a module is added to it or removed.
$(EMBEDDED).c: scripts/tools/embed.sh $(LUA_PARTS) $(sort $(dir $(LUA_PARTS)))
	@mkdir -p $(@D)
	sh scripts/tools/embed.sh $(LUA_PARTS) >$@

$(EMBEDDED).o: $(EMBEDDED).c
	$(COMPILE) -c $< -o $@

# Not linked to liblua: the host that loads the module supplies Lua.
$(BUILD)/gearbox/core.so: $(OBJECTS)
	@mkdir -p $(@D)
	$(CC) $(MODULE_LDFLAGS) $(CFLAGS) $(LDFLAGS) $^ $(GB_LIBS) -o $@

$(BUILD)/$(SHARED_LIBRARY): $(filter-out $(LUA_OBJECTS),$(OBJECTS))
	$(CC) $(SHARED_LDFLAGS) $(CFLAGS) $(LDFLAGS) $^ $(GB_LIBS) -o $@

# Clang makes the resolver of a static vectorised function global.
$(BUILD)/libgearbox.a: $(OBJECTS)
	@rm -f $@
	$(AR) qcs $@ $^
	@! nm -g $@ 2>/dev/null | grep -q '\.resolver$$' || objcopy -w -L '*.resolver' $@

clean:
	rm -rf "$(BUILD)"

# ---- The optional MPI module ----

MPI_MODULE = $(BUILD)/gearbox/mpi_core.so
MPI_IF_PRESENT = $(if $(MPI_LIBS),$(MPI_MODULE))

.PHONY: mpi
mpi: module $(MPI_MODULE)

# It stays loaded after Lua closes, to finalise MPI at exit.
$(MPI_MODULE): src/binding/mpi/mpi_core.c Makefile
	$(if $(MPI_LIBS),,$(error Open MPI's $(MPICC) was not found: install libopenmpi-dev and openmpi-bin))
	@mkdir -p $(@D)
	$(CC) $(GB_CFLAGS) $(LUA_CFLAGS) $(MPI_CFLAGS) $(CPPFLAGS) $(CFLAGS) $(MODULE_LDFLAGS) \
	  $(RESIDENT_LDFLAGS) $(LDFLAGS) $< $(MPI_LIBS) -o $@

# ---- Installing ----

HEADERS := $(wildcard src/gearbox*.h)
VERSION = $(shell sed -n 's/^.define GB_VERSION "\(.*\)"/\1/p' src/gearbox.h)
TO_LIB = $(DESTDIR)$(LIBDIR)

# Writes the pkg-config file $(1), with the description $(2), Libs $(3) and Libs.private $(4).
define install_pc
{ printf '%s\n' "libdir=$(LIBDIR)" "includedir=$(INCLUDEDIR)" | sed 's/ /\\ /g' && \
  printf '%s\n' '' 'Name: $(1)' 'Description: $(2)' 'Version: $(VERSION)' \
    'Cflags: -I$${includedir}' 'Libs: $(3)' 'Libs.private: $(4)'; } >"$(TO_LIB)/pkgconfig/$(1).pc"
chmod 644 "$(TO_LIB)/pkgconfig/$(1).pc"
endef

.PHONY: install install-module uninstall
install: all install-module
	install -d "$(TO_LIB)/pkgconfig" "$(DESTDIR)$(INCLUDEDIR)"
	install -m 755 $(BUILD)/$(SHARED_LIBRARY) "$(TO_LIB)"
	install -m 644 $(BUILD)/libgearbox.a "$(TO_LIB)"
	install -m 644 $(HEADERS) "$(DESTDIR)$(INCLUDEDIR)"
	$(call install_pc,gearbox,Stiff ODE solvers,-L$${libdir} -lgearbox,$(GB_LIBS))
	$(call install_pc,gearbox-lua,gearbox for a host of Lua 5.4,$${libdir}/libgearbox.a $(GB_LIBS))

# The embedded modules are installed too, for editors and for a require that precedes gearbox's.
install-module: module $(filter mpi,$(MAKECMDGOALS))
	install -d "$(DESTDIR)$(LUA_CMODDIR)/gearbox"
	install -m 755 $(BUILD)/gearbox/*core.so "$(DESTDIR)$(LUA_CMODDIR)/gearbox"
	for file in $(LUA_MODULES:lua/%=%); do \
	  install -d "$(DESTDIR)$(LUA_LMODDIR)/$${file%/*}" && \
	  install -m 644 lua/$$file "$(DESTDIR)$(LUA_LMODDIR)/$$file" || exit; \
	done

# Removes only what install wrote, and gearbox's own directories if that leaves them empty.
uninstall:
	rm -f "$(TO_LIB)/$(SHARED_LIBRARY)" "$(TO_LIB)/libgearbox.a" "$(TO_LIB)/pkgconfig/gearbox.pc" \
	  "$(TO_LIB)/pkgconfig/gearbox-lua.pc" "$(DESTDIR)$(LUA_CMODDIR)/gearbox/core.so" \
	  "$(DESTDIR)$(LUA_CMODDIR)/gearbox/mpi_core.so"
	for file in $(notdir $(HEADERS)); do rm -f "$(DESTDIR)$(INCLUDEDIR)/$$file" || exit; done
	for file in $(LUA_MODULES:lua/%=%); do rm -f "$(DESTDIR)$(LUA_LMODDIR)/$$file" || exit; done
	for own in "$(DESTDIR)$(LUA_CMODDIR)/gearbox" "$(DESTDIR)$(LUA_LMODDIR)/gearbox"; do \
	  [ ! -d "$$own" ] || find "$$own" -type d -empty -delete; \
	done

# ---- Running and testing ----

# Absolute paths, so that a script may change directory. Lua reads the _5_4 names first.
LUA_ENV = LUA_PATH_5_4='$(CURDIR)/lua/?.lua;$(CURDIR)/lua/?/init.lua;$(CURDIR)/scripts/?.lua;;' \
  LUA_CPATH_5_4='$(abspath $(BUILD))/?.so;;'
RUN_LUA = $(LUA_ENV) $(LUA)

SCRIPT ?= scripts/stiff_problems.lua
SPEC ?=
SPEC_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard spec/c/*.c))
SPEC_MODES = run-specs-false run-specs-tape
SANITIZERS = -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all

# A goal that installs packages builds in a second make, which finds them with pkg-config.
.PHONY: run run-script repl test run-specs test-modes $(SPEC_MODES) sanitize
run:
	@scripts/tools/setup.sh run
	@$(MAKE) -s run-script

run-script: $(BUILD)/gearbox/core.so
	@$(RUN_LUA) $(SCRIPT)

# The shell gives way to the interpreter, so that Ctrl-C reaches Lua and ends nothing else.
repl:
	@scripts/tools/setup.sh build
	@$(MAKE) -s $(BUILD)/gearbox/core.so
	@$(LUA_ENV) exec $(LUA) -i -e 'gb = require "gearbox"'

test:
	@scripts/tools/setup.sh test
	@$(MAKE) -s run-specs

RUN_SPECS = GEARBOX_BUILD='$(abspath $(BUILD))' GEARBOX_LUA='$(LUA)' \
  GEARBOX_LUA_CFLAGS='$(LUA_CFLAGS)' GEARBOX_LUA_LIBS='$(LUA_LIBS)' \
  $(SPEC_ENV) $(RUN_LUA) $(BUSTED) $(SPEC)

run-specs: all $(MPI_IF_PRESENT) $(SPEC_PROGRAMS)
	@$(RUN_SPECS)

# The specs again with other defaults of `compile`, less those that choose their own or have no use
# for one. busted matches these against the start of a file's name, without its folder.
MODELESS_SPECS = compil staleness c_spec mpi sweep \
  $(notdir $(wildcard spec/project/*_spec.lua spec/switches/*_spec.lua))
test-modes:
	@scripts/tools/setup.sh test
	@$(MAKE) -s --output-sync $(SPEC_MODES)

$(SPEC_MODES): run-specs-%: all $(SPEC_PROGRAMS)
	@echo 'compile = $*'
	@GEARBOX_COMPILE=$* $(RUN_SPECS) $(MODELESS_SPECS:%=--exclude-pattern='^%')

$(BUILD)/spec/c/%: spec/c/%.c $(BUILD)/libgearbox.a
	@mkdir -p $(@D)
	$(COMPILE) $(LUA_CFLAGS) $(LDFLAGS) $< $(BUILD)/libgearbox.a $(LUA_LIBS) $(GB_LIBS) -o $@

# The interpreter was built without AddressSanitizer, so its runtime has to be preloaded.
sanitize:
	@scripts/tools/setup.sh test
	@$(MAKE) -s run-specs CC=gcc BUILD=$(BUILD)/sanitize \
	  CFLAGS='-O1 -g -fno-omit-frame-pointer $(SANITIZERS)' \
	  SPEC_ENV="PATH='$(CURDIR)/spec/support/leaky:$$PATH' \
	    ASAN_OPTIONS=detect_leaks=1:allocator_may_return_null=1 \
	    UBSAN_OPTIONS=print_stacktrace=1 LD_PRELOAD=$$(gcc -print-file-name=libasan.so)"

.PHONY: test-rock test-no-avx test-aarch64
test-rock:
	@scripts/tools/setup.sh rock
	@MAKEFLAGS= MAKELEVEL=0 LUA='$(LUA)' scripts/tools/check_rock.sh pack

test-no-avx test-aarch64: test-%:
	@scripts/tools/setup.sh emulate
	+@scripts/tools/emulate.sh $* $(BUILD)/$*

# ---- Lint ----

FILES ?= $(shell find src spec scripts lua -name '*.[ch]' -o -name '*.lua' 2>/dev/null)
# The programs of past releases are never edited.
CHECKED_FILES := $(filter-out $(addsuffix %,$(wildcard spec/data/releases/[0-9]*)),$(FILES))
C_FILES = $(filter %.c %.h,$(CHECKED_FILES))
LUA_FILES = $(filter %.lua,$(CHECKED_FILES))
# The benchmark's C needs the peers' headers, so it is checked for format only.
ANALYSED := $(addprefix analyse/,$(filter src/%.c spec/%.c,$(CHECKED_FILES)))
ANALYSIS_CFLAGS = $(GB_CFLAGS) $(LUA_CFLAGS:-I%=-isystem %) $(MPI_CFLAGS:-I%=-isystem %) \
  $(KLU_CFLAGS) $(CPPFLAGS) -Werror

.PHONY: lint lint-format lint-lua format $(ANALYSED)
lint:
	@scripts/tools/setup.sh lint
	@$(MAKE) -s -k --output-sync lint-format lint-lua $(ANALYSED)

lint-format:
	$(if $(C_FILES),clang-format --dry-run --Werror $(C_FILES))

lint-lua:
	$(if $(LUA_FILES),luacheck --quiet --no-color $(LUA_FILES))

# Some warnings need the optimiser. The filter drops a count of hidden findings in system headers.
$(ANALYSED): analyse/%:
	$(CC) $(ANALYSIS_CFLAGS) -O2 -S $* -o - >/dev/null
	report=$$(clang-tidy --quiet $* -- $(ANALYSIS_CFLAGS) 2>&1) || \
	  { printf '%s\n' "$$report" | grep -v ' generated\.$$'; exit 1; }

format:
	@scripts/tools/setup.sh lint
	$(if $(C_FILES),clang-format -i $(C_FILES))

-include $(OBJECTS:.o=.d) $(SPEC_PROGRAMS:=.d)
-include scripts/bench/bench.mk
bench-build: $(MPI_IF_PRESENT)
-include scripts/examples/examples.mk
