# The core's tests. From the top, after make: make -f test/unit/Makefile VARIANT=unit|sanitized
include core.mk

.SUFFIXES:
VARIANT ?= unit
OUT := out/$(VARIANT)
FLAGS_sanitized := -O1 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS

# The plain variant tests the very objects that the extension is linked from.
CORE_unit := $(CORE_SOURCES:.cpp=.o)
CORE_sanitized := $(patsubst %/,$(OUT)/%.o,$(sort $(dir $(CORE_SOURCES))))
TESTS := $(patsubst %.cpp,out/unit/%.o,$(wildcard test/unit/*.cpp))

# The core comes first, so that the linker keeps its copies of inline functions.
$(OUT)/unit_tests: $(CORE_$(VARIANT)) $(TESTS)
	$(CXX) $(FLAGS_$(VARIANT)) -o $@ $^ -lgtest -lrapidcheck -pthread

# The test frameworks take long to compile, so the tests themselves are compiled once.
out/unit/test/%.o: test/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CORE_FLAGS) -O1 -c -o $@ $<

# Sanitizers are slow to compile too, so they take a folder at a time, as one unit.
.SECONDEXPANSION:
out/sanitized/src/%.o: $$(wildcard src/%/*.cpp)
	@mkdir -p $(@D)
	printf '#include "%s"\n' $(abspath $(wildcard src/$*/*.cpp)) >$(@:.o=.cpp)
	$(CXX) $(CORE_FLAGS) $(FLAGS_sanitized) -Wno-shadow -Wno-subobject-linkage -c -o $@ $(@:.o=.cpp)

-include $(TESTS:.o=.d) $(CORE_sanitized:.o=.d)
