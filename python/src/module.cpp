#include <germgrain/error.hpp>
#include <germgrain/output_file.hpp>
#include <germgrain/paths.hpp>
#include <germgrain/run.hpp>

#include "binding.hpp"

namespace germgrain::python {
namespace {

void raise_as(const char* type, const Error& error) {
  PyErr_SetObject(nb::module_::import_("germgrain._errors").attr(type).ptr(), to_str(error.what()).ptr());
}

void translate(const std::exception_ptr& thrown) {
  try {
    std::rethrow_exception(thrown);
  } catch (const OptionError& error) {
    raise_as("OptionError", error);
  } catch (const InputError& error) {
    raise_as("InputError", error);
  } catch (const OutputError& error) {
    raise_as("OutputError", error);
  } catch (const Error& error) {
    raise_as("Error", error);
  }
}

void check_outputs(const std::vector<Path>& inputs, const OutputPaths& outputs) {
  check_distinct(inputs, {outputs});
  for (const auto& output : outputs) check_writable(output.second);
}

void write_text(const Path& path, const std::string& text) {
  OutputFile file(path);
  file.write(text);
  file.commit();
}

}  // namespace
}  // namespace germgrain::python

NB_MODULE(_core, module) {
  using namespace germgrain::python;
  nb::set_leak_warnings(false);  // results in a notebook or a traceback rightly live to the end
  nb::register_exception_translator(
      [](const std::exception_ptr& thrown, auto /*payload*/) { translate(thrown); });
  module.def("version", germgrain::version);
  module.def("check_outputs", check_outputs);
  module.def("write_text", write_text, WithoutGil());
  bind_control(module);
  bind_source(module);
  bind_detect(module);
  bind_fibres(module);
  bind_fit(module);
  bind_boolean(module);
  bind_simulate(module);
  bind_pattern(module);
}
