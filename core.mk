# The folders of src/, each of which may include only those before it; and how every build compiles them.
CORE_FOLDERS := base base/containers ttf ttf/curves ttf/bounds geometry image network contract/order contract traffic \
	search/arcs search/roads search/trip search/rows overlay profile query query/routes query/inspect tour \
	fleet/legs fleet/duties fleet/search fleet geo directions gps learn
SERVER_FOLDERS := pg/server pg/input pg/store pg/sql/queries pg/sql/upkeep pg/postgis
# The program osm2tch, which may include base too.
OSM_FOLDERS := osm/tagging osm/files osm/roads osm/changes osm/program
# Each of these is compiled as one unit, with the folders within it.
CORE := base ttf geometry image network contract traffic search overlay profile query tour fleet geo directions gps learn
SERVER_UNITS ?= pg/server pg/input pg/store pg/sql pg/postgis
# Without fused multiply-adds, every processor gives the same answers.
CORE_FLAGS := -std=c++20 -pthread -ffp-contract=off -fno-math-errno -Isrc -MMD -MP -Wall -Wextra -Wshadow -Wno-psabi $(if $(WERROR),-Werror)

# The sources of some folders, and of those within them.
sources_in = $(foreach folder,$1,$(sort $(wildcard $(addprefix src/$(folder)/,*.cpp */*.cpp */*/*.cpp))))
# The objects of some folders, one for each file: $(call file_objects,PREFIX,FOLDERS)
file_objects = $(patsubst src/%.cpp,$1/%.o,$(call sources_in,$2))

# A whole folder as one unit is quicker from nothing, since most of the compiler's time goes to the standard
# library's headers.
unit_objects = $(2:%=$1/%.unit.o)
# What makes the compiler read some sources as one.
as_one_unit = $(addprefix -include ,$1) -Wno-unknown-warning-option -Wno-subobject-linkage -x c++ /dev/null

# What the extension is linked from. With UNITS=file, an edit compiles only its own file.
UNITS ?= unit
CORE_OBJECTS := $(call $(UNITS)_objects,out/core,$(CORE))
