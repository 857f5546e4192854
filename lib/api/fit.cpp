#include "germgrain/fit.hpp"

#include "api/fit_whole.hpp"
#include "germgrain/error.hpp"
#include "image/channel.hpp"
#include "support/parallel.hpp"
#include "train/partial/fit_to_clicks.hpp"

namespace germgrain {

namespace {

/// A model keeps a band's number, so a name must mean the same band in every image.
FitOptions with_resolved_channel(FitOptions options, std::span<const LabelledImage> images) {
  std::optional<Channel> common;
  for (const LabelledImage& labelled : images) {
    if (labelled.image == nullptr) continue;
    const Channel own = detail::resolve_channel(labelled.image->info(), options.channel);
    if (common && own.number != common->number)
      throw InputError(
          labelled.image->info().name +
          ": its channels are in another order than the first image's; fit to images of one order");
    common = own;
  }
  options.channel = common.value_or(options.channel);
  return options;
}

}  // namespace

Fit fit(std::span<const LabelledImage> labelled, const FitOptions& given) {
  const FitOptions options = with_resolved_channel(given, labelled);
  Fit result;
  detail::run_in_arena(options.threads, [&] {
    result = options.partial ? detail::pretrained::fit_to_clicks(labelled, options)
                             : detail::fit_whole(labelled, options);
  });
  return result;
}

}  // namespace germgrain
