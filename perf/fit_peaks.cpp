// What a fitted model finds without the point process: the peaks of its maps, under the threshold and the
// spacing that did best on the labels that `fit` held out.

#include <fmt/core.h>

#include "engine/birth_map.hpp"
#include "germgrain/export.hpp"
#include "germgrain/units.hpp"
#include "models/fitted/fitted_model.hpp"

using namespace germgrain;

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() < 3)
    throw std::runtime_error(
        "usage: perf_fit_peaks MODEL IMAGE OUTPUT [--radius|--length|--width MIN:MAX]...");
  DetectOptions options;
  for (std::size_t i = 3; i + 1 < words.size(); i += 2)
    (words[i] == "--radius"   ? options.radius
     : words[i] == "--length" ? options.length
                              : options.width) = parse_size_range(words[i + 1]).range;
  const detail::FittedModel model = detail::read_model(words[0]);
  const std::unique_ptr<Image> image = open_image(words[1]);
  const Window whole{0, 0, image->info().width, image->info().height};
  const std::vector<detail::Maps> maps =
      model.maps(*image, detail::measure_exposure(*image, model.inputs), whole, model.levels(options));

  // A peak whose likeliest size is well outside the range is dropped, as a user of the maps would drop it.

  const detail::MapEnergy energy(maps, model.prior, model.limits(options));
  std::vector<detail::Grain> peaks = detail::find_peaks(energy, detail::box_of(whole));
  std::erase_if(peaks, [&](const detail::Grain& peak) {
    return energy.own_terms(peak).value()[detail::term::size_misfit] > 2;
  });
  const std::unique_ptr<ObjectWriter> output = open_object_writer(words[2], image->info());
  output->write(detail::select_peaks(peaks, detail::box_of(whole), model.peak_rule));
  output->commit();
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
