# The core's tests and fuzzers. From the top, after make: make -f test/unit/Makefile TARGET, one of
#   out/unit/unit_tests         the very objects that the extension is linked from
#   out/sanitized/unit_tests    under AddressSanitizer and UndefinedBehaviorSanitizer, with assertions
#   out/threads/unit_tests      under ThreadSanitizer
#   out/sanitized/NAME_fuzzer   test/fuzz/NAME_fuzzer.cpp, with libFuzzer
include core.mk

.SUFFIXES:
.SECONDEXPANSION:
.SECONDARY:

SANITIZED := clang++ -O1 -g1 -fsanitize=address,undefined,float-cast-overflow,fuzzer-no-link \
	-fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS -DTCH_ASSERTIONS
THREADS := $(CXX) -O1 -g1 -fsanitize=thread -DTCH_ASSERTIONS
THREADED := base contract ttf
TESTS := $(patsubst test/%.cpp,out/%.o,$(wildcard test/unit/*.cpp))
LIBRARIES := -lgtest -lrapidcheck -pthread

# The core comes first, so that the linker keeps its copies of inline functions.
out/unit/unit_tests: $(CORE_OBJECTS) $(TESTS)
	$(CXX) -o $@ $^ $(LIBRARIES)
out/sanitized/unit_tests: $(call unit_objects,out/sanitized,$(CORE)) $(TESTS)
	$(SANITIZED) -o $@ $^ $(LIBRARIES)
out/threads/unit_tests: $(call unit_objects,out/threads,$(THREADED)) \
		$(call $(UNITS)_objects,out/core,$(filter-out $(THREADED),$(CORE))) $(TESTS)
	$(THREADS) -o $@ $^ $(LIBRARIES)
out/sanitized/%_fuzzer: $(call unit_objects,out/sanitized,$(CORE)) test/fuzz/%_fuzzer.cpp
	$(SANITIZED) -fsanitize=fuzzer $(CORE_FLAGS) -o $@ $(filter %.o,$^) test/fuzz/$*_fuzzer.cpp

# The test frameworks take long to compile, so the tests themselves are compiled once.
out/unit/%.o: test/unit/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CORE_FLAGS) -O1 -c -o $@ $<
out/sanitized/%.unit.o: $$(unit_sources)
	@mkdir -p $(@D)
	$(SANITIZED) $(CORE_FLAGS) -c -o $@ $(unit_input)
out/threads/%.unit.o: $$(unit_sources)
	@mkdir -p $(@D)
	$(THREADS) $(CORE_FLAGS) -c -o $@ $(unit_input)

DEPENDENCIES := $(wildcard out/unit/*.d out/sanitized/*.d out/threads/*.d)
$(DEPENDENCIES): ;
-include $(DEPENDENCIES)
