# The part that does not know PostgreSQL, and how every build of it is compiled.
CORE_SOURCES := $(filter-out src/pg/%,$(wildcard src/*/*.cpp))
# Without fused multiply-adds, every processor gives the same answers.
CORE_FLAGS := -std=c++20 -pthread -ffp-contract=off -Isrc -MMD -MP -Wall -Wextra -Wshadow $(if $(WERROR),-Werror)
