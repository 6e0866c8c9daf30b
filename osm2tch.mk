# The program osm2tch. It is a client, so one build serves every server. Without its libraries it is left out.
# It goes beside psql. Debian keeps that folder off the PATH, so there it also gets a link in this one.
OSM_LINK_DIR ?= $(if $(filter /usr/lib/postgresql/%,$(bindir)),/usr/local/bin)
OSM_FLAGS := -std=c++20 -pthread -Isrc -isystem $(includedir) -DTCH_RELEASE='"$(RELEASE)"'
# Not the server's flags: the program outlives a change of server.
OSM_CXXFLAGS ?= -O2 -fstack-protector-strong $(PG_CXXFLAGS)
OSM_LIBRARIES := -lpq -lexpat -lz -lbz2
OSM_HEADERS := osmium/version.hpp protozero/version.hpp libpq-fe.h expat.h zlib.h bzlib.h
# The folder that includes libosmium takes as long as all the others together.
OSM_OBJECTS := out/osm/files.o out/osm/rest.o
OSM_FILES := $(call sources_in,osm/files)
OSM_REST := $(filter-out $(OSM_FILES),$(call sources_in,osm))

ifeq ($(shell $(CXX) $(OSM_FLAGS) -E $(OSM_HEADERS:%=-include %) -x c++ /dev/null >/dev/null 2>&1 && echo found),)
all: without-osm2tch
.PHONY: without-osm2tch
without-osm2tch:
	@echo "osm2tch is left out. It needs libosmium2-dev, libpq-dev, libexpat1-dev, zlib1g-dev and libbz2-dev." >&2
else
all: out/osm2tch
install: install-osm2tch
uninstall: uninstall-osm2tch
endif

out/osm/files.o: $(OSM_FILES)
out/osm/rest.o: $(OSM_REST)
$(OSM_OBJECTS): out/osm/%.o:
	@mkdir -p $(@D)
	$(CXX) $(OSM_CXXFLAGS) $(CORE_FLAGS) $(OSM_FLAGS) $(MORE_FLAGS) -c -o $@ $(call as_one_unit,$(if $(filter files,$*),$(OSM_FILES),$(OSM_REST)))
out/osm2tch: $(OSM_OBJECTS)
	$(CXX) $(OSM_CXXFLAGS) -pthread -o $@ $^ $(OSM_LIBRARIES)

.PHONY: install-osm2tch uninstall-osm2tch
install-osm2tch: out/osm2tch
	install -D $< '$(DESTDIR)$(bindir)/osm2tch'
	$(if $(OSM_LINK_DIR),mkdir -p '$(DESTDIR)$(OSM_LINK_DIR)' && ln -sfr '$(DESTDIR)$(bindir)/osm2tch' '$(DESTDIR)$(OSM_LINK_DIR)')
uninstall-osm2tch:
	rm -f '$(DESTDIR)$(bindir)/osm2tch' $(if $(OSM_LINK_DIR),'$(DESTDIR)$(OSM_LINK_DIR)/osm2tch')
