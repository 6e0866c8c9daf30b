include core.mk

EXTENSION = tch tch_postgis
MODULE_big = tch
DATA = $(wildcard sql/*.sql)
OBJS = $(patsubst %.cpp,%.o,$(CORE_SOURCES) $(wildcard src/pg/*.cpp))
REGRESS = $(sort $(basename $(notdir $(wildcard test/sql/*.sql))))
REGRESS_OPTS = --inputdir=test
REGRESS_PREP = examples
EXTRA_CLEAN = $(OBJS:.o=.d) out
SHLIB_LINK = -lstdc++ -pthread -Wl,--version-script=src/pg/exports.map

override with_llvm = no
PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# Only src/pg is given the server's headers, so nothing else can include them.
src/pg/%.o: SERVER_FLAGS = -D_GNU_SOURCE -isystem $(includedir_server)
src/%.o: src/%.cpp
	$(CXX) $(CXXFLAGS) $(CFLAGS_SL) -fno-semantic-interposition $(CORE_FLAGS) $(SERVER_FLAGS) -c -o $@ $<

.PHONY: examples
examples:
	scripts/examples

-include $(OBJS:.o=.d)
