// An array that takes memory only for the pages that are touched, for searches of a small part of the roads.
#pragma once

#include "base/memory.h"

namespace tch {

template <class T>
class Paged {
  public:
    Paged(size_t size, T initial) : pages_(size / page_size + 1), initial_(initial) {}

    T& operator[](size_t index) {
        Vector<T>& page = pages_[index / page_size];
        if (page.empty()) page.assign(page_size, initial_);
        return page[index % page_size];
    }

  private:
    static constexpr size_t page_size = 256;

    Vector<Vector<T>> pages_;
    T initial_;
};

}  // namespace tch
