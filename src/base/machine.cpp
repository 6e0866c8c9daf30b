#include "base/machine.h"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>
#include <thread>
#include <vector>

namespace tch {
namespace {

const char* const cgroup_root = "/sys/fs/cgroup";

// The numbers that a file starts with: none if it is missing or says "max".
std::vector<double> numbers_in(const std::string& path) {
    std::ifstream file(path);
    std::vector<double> numbers;
    for (double number = 0; file >> number;) numbers.push_back(number);
    return numbers;
}

// The folders of this process's control group (version 2) and of those around it.
std::vector<std::string> cgroup_folders() {
    std::vector<std::string> folders{cgroup_root};
    std::ifstream file("/proc/self/cgroup");
    for (std::string line; std::getline(file, line);) {
        if (!line.starts_with("0::/")) continue;
        for (std::string path = line.substr(3); path.size() > 1; path.resize(path.rfind('/')))
            folders.push_back(cgroup_root + path);
    }
    return folders;
}

}  // namespace

size_t usable_memory() {
    double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
    for (const std::string& folder : cgroup_folders())
        for (const char* file : {"/memory.max", "/memory/memory.limit_in_bytes"})
            for (const double limit : numbers_in(folder + file)) bytes = std::min(bytes, limit);
    return static_cast<size_t>(bytes);
}

unsigned usable_cores() {
    double cores = std::thread::hardware_concurrency();
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) cores = CPU_COUNT(&allowed);
#endif
    for (const std::string& folder : cgroup_folders()) {
        const std::vector<double> quota = numbers_in(folder + "/cpu.max");
        if (quota.size() == 2) cores = std::min(cores, std::ceil(quota[0] / quota[1]));
    }
    return static_cast<unsigned>(std::max(cores, 1.0));
}

}  // namespace tch
