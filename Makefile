include core.mk

EXTENSION = tch tch_postgis
DIST := pg_tch-$(shell sed -n "s/^default_version = '\(.*\)'/\1/p" tch.control)
MODULE_big = tch
DATA = $(wildcard sql/*.sql)
OBJS = $(patsubst %,src/%.o,$(CORE) pg)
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
src/pg.o: SERVER_FLAGS = -D_GNU_SOURCE -isystem $(includedir_server)
.SECONDEXPANSION:
$(OBJS): src/%.o: $$(unit_sources)
	$(CXX) $(CXXFLAGS) $(CFLAGS_SL) -fno-semantic-interposition $(CORE_FLAGS) $(SERVER_FLAGS) -c -o $@ $(unit_input)

.PHONY: examples dist
examples:
	scripts/examples

# The last commit, as PGXN takes it.
dist:
	mkdir -p out
	git archive --format zip --prefix $(DIST)/ --output out/$(DIST).zip HEAD

-include $(OBJS:.o=.d)
