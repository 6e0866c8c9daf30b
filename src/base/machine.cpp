#include "base/machine.h"

#include <sched.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <limits>
#include <sstream>
#include <thread>
#include <vector>

namespace tch {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

std::vector<std::string> split(std::istream&& text, char separator) {
    std::vector<std::string> parts;
    for (std::string part; std::getline(text, part, separator);) parts.push_back(part);
    return parts;
}

bool lists(const std::string& names, const std::string& name) {
    return ("," + names + ",").find("," + name + ",") != std::string::npos;
}

// The numbers that a file starts with. There are none where it is missing, or says "max" or -1.
std::vector<double> numbers_in(const std::string& path) {
    std::ifstream file(path);
    std::vector<double> numbers;
    for (double number = 0; file >> number && number > 0;) numbers.push_back(number);
    return numbers;
}

struct Mount {
    std::string folder;
    std::string group;  // that the folder shows: in a container, often its own
};

// Where a version 1 controller is mounted, or with an empty name version 2; and where it usually is.
std::vector<Mount> mounts_of(const std::string& root, const std::string& controller) {
    std::vector<Mount> mounts{{"/sys/fs/cgroup/" + controller, "/"}};
    for (const std::string& line : split(std::ifstream(root + "/proc/self/mountinfo"), '\n')) {
        const std::vector<std::string> fields = split(std::istringstream(line), ' ');
        if (fields.size() < 10) continue;
        const std::string& type = fields[fields.size() - 3];
        if (controller.empty() ? type == "cgroup2" : type == "cgroup" && lists(fields.back(), controller))
            mounts.push_back({fields[4], fields[3]});
    }
    return mounts;
}

// The folders of this process's group for a controller, and of the groups around it.
std::vector<std::string> group_folders(const std::string& root, const std::string& controller) {
    std::string own;
    for (const std::string& line : split(std::ifstream(root + "/proc/self/cgroup"), '\n')) {
        const size_t first = line.find(':') + 1;
        const size_t second = line.find(':', first);
        if (second != std::string::npos && lists(line.substr(first, second - first), controller))
            own = line.substr(second + 1);
    }
    std::vector<std::string> folders;
    for (const Mount& mount : mounts_of(root, controller)) {
        const size_t shown = mount.group != "/" && own.starts_with(mount.group) ? mount.group.size() : 0;
        folders.push_back(root + mount.folder);
        for (std::string path = own.substr(shown); path.starts_with('/'); path.resize(path.rfind('/')))
            folders.push_back(root + mount.folder + std::string(path));
    }
    return folders;
}

}  // namespace

GroupLimits group_limits(const std::string& root) {
    GroupLimits limits{unlimited, unlimited};
    const auto limit_memory = [&](const std::string& file) {
        for (const double bytes : numbers_in(file)) limits.memory = std::min(limits.memory, bytes);
    };
    for (const std::string& folder : group_folders(root, "")) {
        limit_memory(folder + "/memory.max");
        limit_memory(folder + "/memory.high");  // past it, the kernel slows the group to a crawl
        if (const std::vector<double> quota = numbers_in(folder + "/cpu.max"); quota.size() == 2)
            limits.cores = std::min(limits.cores, quota[0] / quota[1]);
    }
    for (const std::string& folder : group_folders(root, "memory"))
        limit_memory(folder + "/memory.limit_in_bytes");
    for (const std::string& folder : group_folders(root, "cpu"))
        for (const double quota : numbers_in(folder + "/cpu.cfs_quota_us"))
            for (const double period : numbers_in(folder + "/cpu.cfs_period_us"))
                limits.cores = std::min(limits.cores, quota / period);
    return limits;
}

size_t usable_memory() {
    const double bytes =
        static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
    return static_cast<size_t>(std::min(bytes, group_limits().memory));
}

unsigned usable_cores() {
    double cores = std::thread::hardware_concurrency();
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) cores = CPU_COUNT(&allowed);
#endif
    return static_cast<unsigned>(std::max(1.0, std::min(cores, std::ceil(group_limits().cores))));
}

std::optional<Space> space_at(const char* path) {
    struct statvfs system {};
    if (statvfs(path, &system) != 0 || system.f_blocks == 0) return std::nullopt;
    return Space{system.f_blocks * system.f_frsize, system.f_bavail * system.f_frsize};
}

}  // namespace tch
