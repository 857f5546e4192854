#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <span>
#include <string_view>

// The extension germgrain._core. It converts types; keywords, defaults and result classes are in Python.
namespace germgrain::python {

namespace nb = nanobind;
using Path = std::filesystem::path;
using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

/// Messages quote file names and tags, which need not be UTF-8.
inline nb::object to_str(std::string_view text) {
  return nb::steal(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

inline nb::list to_list(std::span<const std::string> texts) {
  nb::list list;
  for (const std::string& text : texts) list.append(to_str(text));
  return list;
}

/// For numpy.frombuffer.
template <class T>
nb::bytes to_bytes(const std::vector<T>& values) {
  return nb::bytes(values.data(), values.size() * sizeof(T));
}

void bind_control(nb::module_& module);
void bind_source(nb::module_& module);
void bind_detect(nb::module_& module);
void bind_fibres(nb::module_& module);
void bind_fit(nb::module_& module);
void bind_boolean(nb::module_& module);
void bind_simulate(nb::module_& module);
void bind_pattern(nb::module_& module);

}  // namespace germgrain::python
