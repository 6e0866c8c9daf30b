# The programs that only tests need. From the top: make -f test/Makefile TARGET, one of
#   out/unit/unit_tests               the core's tests, with the very objects that the extension is linked from
#   out/sanitized/{unit_tests,tch.so,osm2tch}    under AddressSanitizer and UndefinedBehaviorSanitizer, with assertions
#   out/threads/{unit_tests,tch.so,osm2tch}      under ThreadSanitizer
#   out/sanitized/NAME_fuzzer         test/fuzz/NAME_fuzzer.cpp, with libFuzzer
#   out/released/osm2tch              as 0.2.0 released it
include Makefile

.SECONDARY:
# The compilers are a few per cent quicker with this allocator.
out/%.o: export LD_PRELOAD = libmimalloc.so

# Most of a compiler's time goes to the headers and their templates. So these builds take several folders as one unit:
# $(call unit,OBJECT,SOURCES,COMPILER,LAST FLAGS).
define unit_rule
out/$1.o: $2
	@mkdir -p $$(@D)
	$3 $(CORE_FLAGS) $4 -c -o $$@ $(call as_one_unit,$2)
endef
unit = $(eval $(call unit_rule,$1,$2,$3,$4))
# The same for FOLDERS of src/. One's private names may shadow another's there, so scripts/lint looks for that in each
# file alone.
unit_of = $(call unit,$1,$(call sources_in,$2),$3,-Wno-shadow)

COMPILE_sanitized := clang++ -g1 -fPIC -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all \
	-D_GLIBCXX_ASSERTIONS -DTCH_ASSERTIONS
LINK_LIBRARY_sanitized = $(COMPILE_sanitized) -shared-libsan -Wl,-rpath,$(shell clang++ -print-runtime-dir)
# The fuzzers share these objects, so they count the edges that are taken. Only the parsers also report their
# comparisons, which helps a fuzzer to spell words, and would slow every other test down. With these checks, -O2
# compiles as quickly as -O1.
COUNTED := $(COMPILE_sanitized) -O2 -fsanitize-coverage=inline-8bit-counters,pc-table
PARSER := $(COMPILE_sanitized) -O1 -fsanitize=fuzzer-no-link
# Larger units of the core would compile a little quicker, and lose as much when they run.
$(foreach folder,$(filter-out geometry,$(CORE)),$(call unit_of,sanitized/$(folder),$(folder),$(COUNTED)))
$(call unit_of,sanitized/geometry,geometry,$(PARSER))
$(call unit_of,sanitized/pg,pg,$(COMPILE_sanitized) $(SERVER_FLAGS))
$(call unit_of,sanitized/tagging,osm/tagging,$(PARSER))
CORE_sanitized := $(CORE:%=out/sanitized/%.o)
SERVER_sanitized := out/sanitized/pg.o

COMPILE_threads := clang++ -g1 -fPIC -fsanitize=thread -DTCH_ASSERTIONS
# clang's runtime is nearly twice as quick as that of g++, but a server cannot preload it.
LINK_LIBRARY_threads := g++ -fsanitize=thread
# The folders whose code runs in a thread, or beside one. The others need no checks of ThreadSanitizer. Only those
# with the inner loops are worth optimising. They are linked first, so the linker keeps their inline functions.
THREADED_LOOPS := base ttf contract traffic search fleet
THREADED_REST := geometry image network overlay query learn
THREADED_SERVER := pg/store pg/sql
$(call unit_of,threads/loops,$(THREADED_LOOPS),$(COMPILE_threads) -O2)
$(call unit_of,threads/rest,$(THREADED_REST),$(COMPILE_threads))
$(call unit_of,threads/pg,$(THREADED_SERVER),$(COMPILE_threads) $(SERVER_FLAGS))
CORE_threads := out/threads/loops.o out/threads/rest.o \
	$(call $(UNITS)_objects,out/core,$(filter-out $(THREADED_LOOPS) $(THREADED_REST),$(CORE)))
SERVER_threads := out/threads/pg.o $(call $(UNITS)_objects,out/$(SERVER),$(filter-out $(THREADED_SERVER),$(SERVER_UNITS)))

# The tests themselves are compiled once, for all three programs. The oracle is where they spend their time.
TEST_FILES := $(sort $(wildcard test/unit/*_test.cpp))
TEST_SUPPORT := $(filter-out $(TEST_FILES),$(wildcard test/unit/*.cpp))
TESTS := $(patsubst test/%.cpp,out/%.o,$(TEST_SUPPORT) $(if $(filter file,$(UNITS)),$(TEST_FILES),test/unit/tests.cpp))
TEST_LIBRARIES := -lgtest -lrapidcheck -pthread
$(call unit,unit/tests,$(TEST_FILES),$(CXX) $(MORE_FLAGS) -O1)
out/unit/%.o: test/unit/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CORE_FLAGS) $(MORE_FLAGS) $(if $(filter model,$*),-O2,-O1) -c -o $@ $<
# The core comes first, so that the linker keeps its copies of inline functions.
out/unit/unit_tests: $(CORE_OBJECTS) $(TESTS)
	$(CXX) -o $@ $^ $(TEST_LIBRARIES)

# A server is not built with a sanitizer, so scripts/cluster preloads the runtime that the library asks for.
define rules_of_variant
out/$1/osm2tch: out/$1/osm.o
	$$(COMPILE_$1) -o $$@ $$^ $$(OSM_LIBRARIES)
out/$1/unit_tests: $$(CORE_$1) $$(TESTS)
	$$(COMPILE_$1) -o $$@ $$^ $$(TEST_LIBRARIES)
out/$1/tch.so: $$(CORE_$1) $$(SERVER_$1)
	$$(LINK_LIBRARY_$1) -shared -o $$@ $$^ -Wl,--version-script=src/pg/exports.map
endef
$(foreach variant,sanitized threads,$(eval $(call rules_of_variant,$(variant))) \
	$(call unit_of,$(variant)/osm,osm,$(COMPILE_$(variant)) $(OSM_FLAGS)))

# A fuzzer reads every counter after every run, so the small ones link only what they need.
FUZZER = $(COMPILE_sanitized) -O1 -fsanitize=fuzzer $(CORE_FLAGS) -o $@
out/sanitized/tags_fuzzer: test/fuzz/tags_fuzzer.cpp out/sanitized/tagging.o
	$(FUZZER) $(filter %.o,$^) $<
out/sanitized/literals_fuzzer: test/fuzz/literals_fuzzer.cpp src/pg/input/literals.cpp out/sanitized/base.o
	$(FUZZER) $(SERVER_FLAGS) $(filter %.o %.cpp,$^)
out/sanitized/%_fuzzer: test/fuzz/%_fuzzer.cpp $(CORE_sanitized)
	$(FUZZER) $(filter %.o,$^) $<

# The program as 0.2.0 released it, for the test that it still works. It comes from the history, if that is here.
RELEASE_0_2_0 := 702c3c101e8d594a80924d2ab97eca24c118836e
out/released/osm2tch:
	mkdir -p $(@D)
	if git cat-file -e $(RELEASE_0_2_0) 2>/dev/null; then \
	    git archive $(RELEASE_0_2_0) src/base src/osm | tar -x -C $(@D) && cd $(@D) && \
	    clang++ $(OSM_FLAGS) -w -o osm2tch $$(printf -- '-include %s ' src/osm/*/*.cpp) -x c++ /dev/null $(OSM_LIBRARIES); \
	fi

TEST_DEPENDENCIES := $(wildcard out/unit/*.d out/sanitized/*.d out/threads/*.d)
$(TEST_DEPENDENCIES): ;
-include $(TEST_DEPENDENCIES)
