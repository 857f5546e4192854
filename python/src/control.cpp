#include "control.hpp"

#include "binding.hpp"

namespace germgrain::python {

RunOptions Control::options() {
  return {seed_, threads_, [this](std::string_view stage, double done) {
            const std::lock_guard lock(mutex_);
            progress_ = {std::string(stage), done};
            return !cancelled_;
          }};
}

std::pair<std::string, double> Control::progress() const {
  const std::lock_guard lock(mutex_);
  return progress_;
}

void bind_control(nb::module_& module) {
  nb::class_<Control>(module, "Control")
      .def(nb::init<std::uint64_t, int>())
      .def("progress", &Control::progress)
      .def("cancel", &Control::cancel);
}

}  // namespace germgrain::python
