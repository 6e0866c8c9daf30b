# The programs that only tests need. From the top: make -f test/Makefile TARGET, one of
#   out/unit/unit_tests               the core's tests, with the very objects that the extension is linked from
#   out/sanitized/{unit_tests,tch.so,osm2tch}    under AddressSanitizer and UndefinedBehaviorSanitizer, with assertions
#   out/threads/{unit_tests,tch.so,osm2tch}      under ThreadSanitizer
#   out/sanitized/NAME_fuzzer         test/fuzz/NAME_fuzzer.cpp, with libFuzzer
#   out/released/osm2tch              as 0.2.0 released it
include Makefile

.SECONDARY:

# The fuzzers share these objects, so they count the edges that are taken. Only the parsers also report their
# comparisons, which helps a fuzzer to spell words, and would slow every other test down.
COMPILE_sanitized = clang++ -O1 -g1 -fPIC -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all \
	$(if $(filter geometry osm/tagging,$*),-fsanitize=fuzzer-no-link,$(if $(filter $(CORE),$*),$(COUNT_EDGES))) \
	-D_GLIBCXX_ASSERTIONS -DTCH_ASSERTIONS
COUNT_EDGES := -fsanitize-coverage=inline-8bit-counters,pc-table
SHARED_sanitized = -shared-libsan -Wl,-rpath,$(shell clang++ -print-runtime-dir)
# clang's runtime for this one cannot be preloaded. Only the hottest folders are worth optimising.
COMPILE_threads = g++ $(if $(filter ttf contract,$*),-O1,-O0) -g1 -fPIC -fsanitize=thread -DTCH_ASSERTIONS
# The folders whose code runs in a thread, or beside one. The others need no checks of ThreadSanitizer.
THREADED := base ttf geometry image network contract traffic search overlay query fleet learn
THREADED_SERVER := pg/store pg/sql
TESTS := $(patsubst test/%.cpp,out/%.o,$(wildcard test/unit/*.cpp))
TEST_LIBRARIES := -lgtest -lrapidcheck -pthread

CORE_sanitized := $(call unit_objects,out/sanitized,$(CORE))
SERVER_sanitized := $(call unit_objects,out/sanitized,$(SERVER_UNITS))
CORE_threads := $(call unit_objects,out/threads,$(THREADED)) \
	$(call $(UNITS)_objects,out/core,$(filter-out $(THREADED),$(CORE)))
SERVER_threads := $(call unit_objects,out/threads,$(THREADED_SERVER)) \
	$(call $(UNITS)_objects,out/$(SERVER),$(filter-out $(THREADED_SERVER),$(SERVER_UNITS)))

# The core comes first, so that the linker keeps its copies of inline functions.
out/unit/unit_tests: $(CORE_OBJECTS) $(TESTS)
	$(CXX) -o $@ $^ $(TEST_LIBRARIES)
# The test frameworks take long to compile, so the tests themselves are compiled once.
out/unit/%.o: test/unit/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CORE_FLAGS) -O1 -c -o $@ $<

# A server is not built with a sanitizer, so scripts/cluster preloads the runtime that the library asks for.
define rules_of_variant
out/$1/%.unit.o: $$$$(unit_sources)
	@mkdir -p $$(@D)
	$$(COMPILE_$1) $$(CORE_FLAGS) $$(if $$(filter pg/%,$$*),$$(SERVER_FLAGS) -O0) -c -o $$@ $$(unit_input)
out/$1/osm.o: $$(wildcard src/osm/*/*.cpp)
	@mkdir -p $$(@D)
	$$(COMPILE_$1) -O0 $$(CORE_FLAGS) $$(OSM_FLAGS) -c -o $$@ $$(addprefix -include ,$$(filter %.cpp,$$^)) \
	    -Wno-unknown-warning-option -Wno-subobject-linkage -x c++ /dev/null
out/$1/osm2tch: out/$1/osm.o
	$$(COMPILE_$1) -o $$@ $$^ $$(OSM_LIBRARIES)
out/$1/unit_tests: $$(CORE_$1) $$(TESTS)
	$$(COMPILE_$1) -o $$@ $$^ $$(TEST_LIBRARIES)
out/$1/tch.so: $$(CORE_$1) $$(SERVER_$1)
	$$(COMPILE_$1) -shared $$(SHARED_$1) -o $$@ $$^ -Wl,--version-script=src/pg/exports.map
endef
$(foreach variant,sanitized threads,$(eval $(call rules_of_variant,$(variant))))

out/sanitized/tags_fuzzer: test/fuzz/tags_fuzzer.cpp out/sanitized/osm/tagging.unit.o
	$(COMPILE_sanitized) -fsanitize=fuzzer $(CORE_FLAGS) -o $@ $(filter %.o,$^) $<
out/sanitized/literals_fuzzer: test/fuzz/literals_fuzzer.cpp src/pg/input/literals.cpp out/sanitized/base.unit.o
	$(COMPILE_sanitized) -fsanitize=fuzzer $(CORE_FLAGS) $(SERVER_FLAGS) -o $@ $(filter %.o %.cpp,$^)
out/sanitized/%_fuzzer: test/fuzz/%_fuzzer.cpp $(CORE_sanitized)
	$(COMPILE_sanitized) -fsanitize=fuzzer $(CORE_FLAGS) -o $@ $(filter %.o,$^) $<

# The program as 0.2.0 released it, for the test that it still works. It comes from the history, if that is here.
RELEASE_0_2_0 := 702c3c101e8d594a80924d2ab97eca24c118836e
out/released/osm2tch:
	mkdir -p $(@D)
	if git cat-file -e $(RELEASE_0_2_0) 2>/dev/null; then \
	    git archive $(RELEASE_0_2_0) src/base src/osm | tar -x -C $(@D) && cd $(@D) && \
	    $(CXX) $(OSM_FLAGS) -w -o osm2tch $$(printf -- '-include %s ' src/osm/*/*.cpp) -x c++ /dev/null $(OSM_LIBRARIES); \
	fi

TEST_DEPENDENCIES := $(wildcard $(foreach folder,unit sanitized threads,out/$(folder)/*.d out/$(folder)/*/*.d))
$(TEST_DEPENDENCIES): ;
-include $(TEST_DEPENDENCIES)
