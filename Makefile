include core.mk

PG_CONFIG ?= pg_config
# What includes the server's headers is compiled apart for each server.
SERVER := server-$(firstword $(shell $(PG_CONFIG) --includedir-server --version | cksum))

EXTENSION = tch tch_postgis
RELEASE := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" tch.control)
DIST := pg_tch-$(RELEASE)
MODULE_big = tch
DATA = $(wildcard sql/*.sql)
OBJS = $(CORE_OBJECTS) $(call $(UNITS)_objects,out/$(SERVER),$(SERVER_UNITS))
REGRESS = $(sort $(basename $(notdir $(wildcard test/sql/*.sql))))
REGRESS_OPTS = --inputdir=test
REGRESS_PREP = examples
EXTRA_CLEAN = out
SHLIB_LINK = -lstdc++ -pthread -Wl,--version-script=src/pg/exports.map

override with_llvm = no
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# A server that was built elsewhere, as conda-forge's are, may name a compiler that is not here, or flags that
# this one lacks.
ifeq ($(shell $(CXX) $(CXXFLAGS) -fsyntax-only -x c++ /dev/null 2>/dev/null && echo works),)
override CC = gcc
override CXX = g++
override CFLAGS = -O2 $(CFLAGS_SL)
override CXXFLAGS = -g -O2 -fno-strict-aliasing -fwrapv -fstack-protector-strong $(PG_CXXFLAGS)
endif

COMPILE = $(CXX) $(CXXFLAGS) $(CFLAGS_SL) -fno-semantic-interposition $(CORE_FLAGS) $(MORE_FLAGS)
# Only src/pg is given the server's headers, so nothing else can include them.
SERVER_FLAGS = -D_GNU_SOURCE -isystem $(includedir_server) -idirafter src/pg/fallback
out/$(SERVER)/%.o: COMPILE += $(SERVER_FLAGS)

.SECONDEXPANSION:
define rules_in
$1/%.unit.o: $$$$(call sources_in,$$$$*)
	@mkdir -p $$(@D)
	$$(COMPILE) -c -o $$@ $$(call as_one_unit,$$(call sources_in,$$*))
$1/%.o: src/%.cpp
	@mkdir -p $$(@D)
	$$(COMPILE) -c -o $$@ $$<
endef
$(foreach folder,out/core out/$(SERVER),$(eval $(call rules_in,$(folder))))

include osm2tch.mk

# The library is linked again when its objects are others than last time, as for another server.
$(shlib): out/linked
out/linked: FORCE
	@mkdir -p out && echo $(OBJS) | cmp -s - $@ || echo $(OBJS) >$@

# The benchmark's own programs.
out/dijkstra out/country: out/%: bench/%.cpp
	@mkdir -p out
	g++ -std=c++20 -O2 -Wall -Wextra $(if $(WERROR),-Werror) -o $@ $<

.PHONY: objects examples dist FORCE
objects: $(OBJS)
examples:
	scripts/examples

# The last commit, as PGXN takes it.
dist:
	mkdir -p out
	git archive --format zip --prefix $(DIST)/ --output out/$(DIST).zip HEAD

DEPENDENCIES := $(wildcard $(OBJS:.o=.d) $(OSM_OBJECTS:.o=.d))
$(DEPENDENCIES): ;
-include $(DEPENDENCIES)
