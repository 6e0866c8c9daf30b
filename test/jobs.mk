# Every suite as jobs that make runs side by side, each as soon as what it needs is compiled. scripts/test runs this.
# The target suite-NAME has a suite's jobs, and job/SUITE/NAME is one of them.
include test/Makefile

# $(call job,SUITE,NAME,PREREQUISITES,ENVIRONMENT,KIND AND ARGUMENTS), with the last as test/job takes them.
define job_rules
.PHONY: suite-$1 job/$1/$2
suite-$1: job/$1/$2
job/$1/$2: $3
	@$4 test/job $1 $2 $5
endef
job = $(eval $(call job_rules,$1,$2,$3,$4,$5))

# The core. Its tests are dealt out over shards.
SHARDS := 0 1 2 3 4 5 6 7
$(foreach i,$(SHARDS),$(call job,unit,$i,out/unit/unit_tests,,gtest out/unit/unit_tests '*' $i 8))
$(foreach i,$(SHARDS),$(call job,sanitized,$i,out/sanitized/unit_tests,HALF_THE_RUNS=yes,gtest out/sanitized/unit_tests '*' $i 8))
$(foreach i,0 1,$(call job,threads,$i,out/threads/unit_tests,,gtest out/threads/unit_tests 'Build.*:Threads.*' $i 2))
$(foreach name,image ewkb tags literals,$(call job,fuzz,$(name),out/sanitized/$(name)_fuzzer,,fuzz $(name)))

# Servers. Each one's clusters are copies of one template, whose folder is named in out/templates.
BUILT := $(OBJS) out/osm2tch
out/templates/own: $(BUILT)
	@scripts/cluster template >$@
out/templates/sanitized out/templates/threads: out/templates/%: $(BUILT) out/%/tch.so out/%/osm2tch
	@VARIANT=$* scripts/cluster template >$@
from = TEMPLATE=$$$$(cat out/templates/$1) $(if $(filter sanitized threads,$1),VARIANT=$1) \
	$(if $(filter $(OTHER_MAJORS),$1),PG_CONFIG=$(TCH_SERVERS)/pg$1/bin/pg_config SERVER_UNITS=pg)
# $(call on_server,SUITE,NAME,TEMPLATE,KIND AND ARGUMENTS,FURTHER PREREQUISITES)
on_server = $(call job,$1,$2,out/templates/$3 $5,$(call from,$3),$4)
modules_on = $(foreach name,$3,$(call on_server,$1,$(name),$2,unittest $(name),$(if $(findstring released,$(name)),out/released/osm2tch)))

# The longest modules come first, and those that take longest are split into their classes.
MODULES := $(addprefix test_signals.,Kill FastShutdown Cancel Terminate) test_live.LongFeed test_live.Overlays test_live.Faults \
	$(filter-out test_signals test_live,$(basename $(notdir $(sort $(wildcard test/server/test_*.py)))))
# These measure or limit a backend's memory, which AddressSanitizer's own would swamp, or need its full speed. All
# others run under the sanitizers on this server.
UNSANITIZED := test_signals.Kill test_signals.FastShutdown test_signals.Cancel test_live.LongFeed test_shortages \
	test_timeouts test_incidents test_many_clients test_progress test_shared_memory_limits test_damaged_input
THREADED_MODULES := test_threads

$(call on_server,pgtap,plain,own,pgtap)
$(call on_server,pgtap,sanitized,sanitized,pgtap)
$(call on_server,regress,plain,own,regress)
$(call on_server,regress,sanitized,sanitized,regress)
$(call modules_on,server,own,$(filter $(UNSANITIZED),$(MODULES)))
$(call modules_on,server,sanitized,$(filter-out $(UNSANITIZED) $(THREADED_MODULES),$(MODULES)))
$(call modules_on,server,threads,$(THREADED_MODULES))
$(call on_server,page,check_page,own,unittest check_page)
$(foreach name,the_debian_package a_clone the_pgxn_archive, \
	$(call job,package,$(name),$(BUILT),,unittest check_packages -k $(name)))

# Other versions of PostgreSQL, from conda-forge. They share the core. Only the newest runs the server's suite, so
# only its src/pg is optimised. Each compiles that as one unit.
OTHER_MAJORS := 16 17 18
$(TCH_SERVERS)/pg%/bin/pg_config:
	@flock out/micromamba.lock micromamba create --yes --quiet --no-pyc --prefix $(TCH_SERVERS)/pg$* \
	    --override-channels --channel conda-forge postgresql=$* postgis pgrouting
$(OTHER_MAJORS:%=out/templates/%): out/templates/%: $(TCH_SERVERS)/pg%/bin/pg_config $(BUILT)
	@$(MAKE) -s PG_CONFIG=$< SERVER_UNITS=pg MORE_FLAGS='$(MORE_FLAGS) -g0 $(if $(filter-out 18,$*),-O0)' objects
	@PG_CONFIG=$< SERVER_UNITS=pg scripts/cluster template >$@
$(foreach major,$(OTHER_MAJORS),$(foreach kind,pgtap regress,$(call on_server,versions,$(kind)-$(major),$(major),$(kind))))
$(call modules_on,server-18,18,$(MODULES))
$(call job,versions,pg_upgrade,out/templates/16 out/templates/18, \
	OLD_PG_CONFIG=$(TCH_SERVERS)/pg16/bin/pg_config $(call from,18),unittest check_pg_upgrade)
suite-versions: suite-server-18

# What .ci/run adds.
$(call on_server,clients,check_clients,own,unittest check_clients)
$(foreach folder,$(WORKLOADS),$(call on_server,workloads,$(notdir $(folder)),own,command scripts/bench check $(folder),out/dijkstra out/country))
$(call on_server,demo,demo,own,command sh -c 'scripts/demo && scripts/demo stop')
$(foreach part,$(shell scripts/lint --parts),$(call job,lint,$(subst /,-,$(part)),,,command scripts/lint $(part)))
