# The folders of src/, each of which may include only those before it; and how every build compiles them.
CORE_FOLDERS := base base/containers ttf ttf/curves ttf/bounds geometry image network contract/order contract traffic \
	search/arcs search/roads search/trip search/rows overlay profile query query/routes query/inspect tour \
	fleet/legs fleet/duties fleet/search fleet geo directions gps learn
SERVER_FOLDERS := pg/server pg/input pg/store pg/sql/queries pg/sql/upkeep pg/postgis
# The program osm2tch, which may include base too.
OSM_FOLDERS := osm/tagging osm/files osm/roads osm/changes osm/program
# Each of these is compiled as one unit, with the folders within it.
CORE := base ttf geometry image network contract traffic search overlay profile query tour fleet geo directions gps learn
SERVER_UNITS := pg/server pg/input pg/store pg/sql pg/postgis
# Without fused multiply-adds, every processor gives the same answers.
CORE_FLAGS := -std=c++20 -pthread -ffp-contract=off -fno-math-errno -Isrc -MMD -MP -Wall -Wextra -Wshadow -Wno-psabi $(if $(WERROR),-Werror)

# The objects of some folders, one for each file: $(call file_objects,PREFIX,FOLDERS)
file_objects = $(patsubst src/%.cpp,$1/%.o,$(sort $(wildcard $(2:%=src/%/*.cpp) $(2:%=src/%/*/*.cpp))))

# A whole folder as one unit is quicker from nothing, since most of the compiler's time goes to the standard
# library's headers. A rule for %.unit.o takes these as its prerequisites, after .SECONDEXPANSION, and as its input.
unit_objects = $(2:%=$1/%.unit.o)
unit_sources = $(sort $(wildcard src/$*/*.cpp src/$*/*/*.cpp))
unit_input = $(addprefix -include ,$(unit_sources)) -Wno-unknown-warning-option -Wno-subobject-linkage -x c++ /dev/null

# What the extension is linked from. With UNITS=file, an edit compiles only its own file.
UNITS ?= unit
CORE_OBJECTS := $(call $(UNITS)_objects,out/core,$(CORE))
