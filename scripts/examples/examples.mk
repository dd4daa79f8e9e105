# The example programs, and the check of several Lua states on several threads.

EXAMPLES := $(patsubst %.c,$(BUILD)/%,$(wildcard scripts/examples/*.c))

.PHONY: examples tsan run-threads
examples: $(EXAMPLES)
run-specs run-specs-false run-specs-tape: $(EXAMPLES)

$(BUILD)/scripts/examples/host: EXAMPLE_LIBS = $(LUA_LIBS)
$(BUILD)/scripts/examples/%: scripts/examples/%.c $(BUILD)/libgearbox.a
	@mkdir -p $(@D)
	$(COMPILE) $(LUA_CFLAGS) $(LDFLAGS) $< $(BUILD)/libgearbox.a $(EXAMPLE_LIBS) $(GB_LIBS) -o $@

tsan:
	@scripts/tools/setup.sh build
	@$(MAKE) -s run-threads CC=gcc BUILD=$(BUILD)/tsan CFLAGS='-O1 -g -fsanitize=thread'

run-threads: $(BUILD)/gearbox/core.so $(BUILD)/spec/c/threads
	@$(LUA_ENV) $(BUILD)/spec/c/threads scripts_agree_and_no_thread_outlives_the_module
	@echo 'threads: passed'

-include $(EXAMPLES:=.d)
