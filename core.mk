# The folders that do not know PostgreSQL, and how every build compiles a folder.
CORE := query build network image geo ttf base
# Without fused multiply-adds, every processor gives the same answers.
CORE_FLAGS := -std=c++20 -pthread -ffp-contract=off -Isrc -MMD -MP -Wall -Wextra -Wshadow $(if $(WERROR),-Werror)

# A folder is one unit, since most of the compiler's time goes to the standard library's headers.
# A rule for %.o takes these as its prerequisites, after .SECONDEXPANSION, and as its input.
unit_sources = $(sort $(wildcard src/$*/*.cpp))
unit_input = $(addprefix -include ,$(unit_sources)) -Wno-unknown-warning-option -Wno-subobject-linkage -x c++ /dev/null
