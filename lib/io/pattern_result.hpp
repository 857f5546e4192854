#pragma once

#include <string>
#include <utility>
#include <vector>

#include "germgrain/pattern.hpp"

// What is written of a pattern's analysis.
namespace germgrain::detail {

inline constexpr double pattern_test_level = 0.05;

/// For display; empty if the pattern has no scale.
[[nodiscard]] std::string pattern_unit(const Pattern& pattern);
[[nodiscard]] std::string pattern_sentence(const Pattern& pattern, const PatternAnalysis& analysis);

struct PatternResult {
  const Pattern& pattern;
  const PatternAnalysis& analysis;
  const DomainFiles& domain;

  /// The call of `simulate` that draws from the fit.
  [[nodiscard]] std::string simulate_command() const;
  [[nodiscard]] std::vector<std::pair<std::string, std::string>> facts() const;
  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::string json() const;
  [[nodiscard]] std::string csv() const;
};

/// A web page with the points and the curves. `command` is shown as it is.
[[nodiscard]] std::string pattern_page(const PatternResult& result, const std::string& command);

}  // namespace germgrain::detail
