#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "image/picture.hpp"

// What a report and the index of a batch share.
namespace germgrain::detail {

/// The files of this folder, which the build compiles in.
namespace embedded {
extern const char* const style_css;
extern const char* const charts_js;
extern const char* const viewer_js;
extern const char* const correct_js;
extern const char* const measures_js;
extern const char* const report_js;
extern const char* const index_js;
extern const char* const pattern_js;
}  // namespace embedded

/// Throws OptionError unless the name suits a web page.
const std::filesystem::path& checked_page_path(const std::filesystem::path& path);

/// Any bytes as the text of an element or of a quoted attribute.
[[nodiscard]] std::string html_text(std::string_view text);

/// With groups of thousands, and at most so many digits unless its whole part has more.
[[nodiscard]] std::string number_text(double value, int digits = 4);

/// A PNG if that is no larger than `lossless_bytes`, or else a JPEG of at most about `most_bytes`.
[[nodiscard]] std::string picture_url(const Picture& picture, std::size_t lossless_bytes,
                                      std::size_t most_bytes);

/// What the index needs of a report. It is kept in the report, so a resumed batch has it too.
struct Digest {
  struct Measure {
    std::string name;
    double value = 0;
    double noise = 0;  ///< The least relative spread that images of one kind show.
  };
  std::string noun;  ///< What is counted.
  double count = 0;
  std::vector<Measure> measures;
  std::string thumbnail;
};

[[nodiscard]] std::optional<Digest> read_digest(const std::filesystem::path& report);

struct WebPage {
  std::string title, command;  ///< Plain text.
  std::string body;            ///< HTML.
  std::string data;            ///< JSON, for the scripts.
  std::vector<const char*> scripts;
  std::optional<Digest> digest;

  [[nodiscard]] std::string html() const;
};

}  // namespace germgrain::detail
