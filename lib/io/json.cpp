#include "io/json.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "germgrain/error.hpp"
#include "io/text.hpp"

namespace germgrain::detail {

nlohmann::json read_json(const std::filesystem::path& path, std::size_t limit, std::string_view remedy) {
  return parse_json(read_text(path, limit), path.string(), remedy);
}

std::string json_string(const std::string& text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

nlohmann::json parse_json(const std::string& text, const std::string& name, std::string_view remedy) {
  const auto fault = [&](std::string_view cause) {
    return InputError(fmt::format("{}: {}; {}", name, cause, remedy));
  };
  if (trim(text).empty()) throw fault("the file is empty");
  try {
    return nlohmann::json::parse(text, nullptr, true, true);
  } catch (const nlohmann::json::parse_error& error) {
    if (error.byte > text.size()) throw fault("the JSON is cut short");
    const std::string_view before =
        std::string_view(text).substr(0, std::max<std::size_t>(error.byte, 1) - 1);
    throw fault(fmt::format("line {} is not valid JSON at {}", std::ranges::count(before, '\n') + 1,
                            excerpt(std::string_view(text).substr(before.size()))));
  } catch (const nlohmann::json::exception&) {
    throw fault("a number is too large");
  }
}

}  // namespace germgrain::detail
