#include "models/pretrained/weights.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "germgrain/error.hpp"
#include "nn/stored_weights.hpp"

namespace germgrain::detail::embedded {
extern const char* const default_weights;
}

namespace germgrain::detail::pretrained {
namespace {

std::string heading() { return fmt::format("germgrain weights {}", Weights::version); }

void for_each_network(auto& weights, const auto& visit) {
  visit(weights.proposer.parameters());
  visit(weights.judge.parameters());
  for (auto& round : weights.context) visit(round.parameters());
}

}  // namespace

std::string weights_text(const Weights& weights) {
  std::string text = heading() + '\n';
  for_each_network(weights, [&](const Floats& parameters) {
    const std::string digits = to_digits(parameters);
    text += fmt::format("{} {}\n", checksum_of(digits), digits);
  });
  return text;
}

Weights parse_weights(std::string_view text, std::string_view source) {
  const auto take_until = [&](char end) {
    const std::string_view part = text.substr(0, text.find(end));
    text.remove_prefix(std::min(text.size(), part.size() + 1));
    return part;
  };
  if (take_until('\n') != heading())
    throw InputError(
        fmt::format("{}: these are not weights of version {}; train them again", source, Weights::version));
  Weights weights;
  for_each_network(weights, [&](Floats& parameters) {
    const std::string_view checksum = take_until(' '), digits = take_until('\n');
    if (checksum != checksum_of(digits) || !from_digits(digits, parameters))
      throw InputError(fmt::format("{}: the weights are damaged; get a fresh copy", source));
  });
  return weights;
}

const Weights& default_weights() {
  static const Weights weights = parse_weights(embedded::default_weights, "default.weights");
  return weights;
}

}  // namespace germgrain::detail::pretrained
