// The limits of control groups, on mock files.
#include "base/machine.h"

#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>

namespace tch::test {
namespace {

std::pair<double, double> limits_in(const std::map<std::string, std::string>& files) {
    std::string root = testing::TempDir() + "tch-groups-XXXXXX";
    if (mkdtemp(root.data()) == nullptr) return {NAN, NAN};
    for (const auto& [path, text] : files) {
        std::filesystem::create_directories(std::filesystem::path(root + path).parent_path());
        std::ofstream(root + path) << text;
    }
    const GroupLimits limits = group_limits(root);
    std::filesystem::remove_all(root);
    return {limits.memory, limits.cores};
}

TEST(Machine, Version1CountsTheGroupsAroundANestedOne) {
    EXPECT_EQ(limits_in({{"/proc/self/cgroup", "4:memory:/a/b/c\n3:cpu,cpuacct:/d/e\n2:cpuset:/f\n0::/\n"},
                         {"/sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"},
                         {"/sys/fs/cgroup/memory/a/b/memory.limit_in_bytes", "2000\n"},
                         {"/sys/fs/cgroup/memory/a/b/c/memory.limit_in_bytes", "3000\n"},
                         {"/sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1000\n"},
                         {"/sys/fs/cgroup/cpu/d/cpu.cfs_quota_us", "150000\n"},
                         {"/sys/fs/cgroup/cpu/d/cpu.cfs_period_us", "100000\n"},
                         {"/sys/fs/cgroup/cpu/d/e/cpu.cfs_quota_us", "-1\n"},
                         {"/sys/fs/cgroup/cpu/d/e/cpu.cfs_period_us", "100000\n"}}),
              std::pair(2000.0, 1.5));
}

TEST(Machine, AContainerMayMountOnlyItsOwnGroup) {
    EXPECT_EQ(limits_in({{"/proc/self/cgroup", "4:memory:/docker/1/db\n3:cpu,cpuacct:/docker/1\n"},
                         {"/proc/self/mountinfo",
                          "36 32 0:33 /docker/1 /groups/m rw shared:1 - cgroup cgroup rw,memory\n"
                          "37 32 0:34 /docker/1 /groups/c rw - cgroup cgroup rw,cpu,cpuacct\n"},
                         {"/groups/m/db/memory.limit_in_bytes", "500\n"},
                         {"/groups/c/cpu.cfs_quota_us", "300\n"},
                         {"/groups/c/cpu.cfs_period_us", "100\n"}}),
              std::pair(500.0, 3.0));
}

TEST(Machine, Version2CountsTheHighMarkToo) {
    EXPECT_EQ(limits_in({{"/proc/self/cgroup", "0::/system/db\n"},
                         {"/sys/fs/cgroup/system/memory.max", "9000\n"},
                         {"/sys/fs/cgroup/system/cpu.max", "200000 100000\n"},
                         {"/sys/fs/cgroup/system/db/memory.max", "max\n"},
                         {"/sys/fs/cgroup/system/db/memory.high", "4000\n"},
                         {"/sys/fs/cgroup/system/db/cpu.max", "max 100000\n"}}),
              std::pair(4000.0, 2.0));
}

TEST(Machine, MissingOrOddFilesSetNoLimit) {
    for (const char* groups : {"", "nonsense", ":::\n0::relative\n"})
        EXPECT_EQ(limits_in({{"/proc/self/cgroup", groups}, {"/sys/fs/cgroup/memory.max", "0"}}),
                  std::pair(HUGE_VAL, HUGE_VAL));
}

}  // namespace
}  // namespace tch::test
