#include <fmt/core.h>

#include <memory>

#include "commands.hpp"
#include "console.hpp"
#include "germgrain/export.hpp"
#include "germgrain/scene.hpp"
#include "germgrain/score.hpp"

namespace germgrain::tool {
namespace {

struct Demo {
  std::filesystem::path folder = "demo";
  Console console;
};

void save(const std::unique_ptr<ObjectWriter>& writer, std::span<const Object> objects) {
  writer->write(objects);
  writer->commit();
}

int run(Demo& demo) {
  DetectOptions options;
  demo.console.start(options);
  std::error_code failure;
  std::filesystem::create_directories(demo.folder, failure);
  if (failure)
    throw OutputError(fmt::format("{}: cannot be created ({}); name another folder with -o",
                                  demo.folder.string(), failure.message()));

  // Touching ellipses of unlike brightness, under uneven light.
  const Scene scene = generate_scene({.width = 720,
                                      .height = 320,
                                      .count = 220,
                                      .shape = ObjectShape::ellipse,
                                      .radius = {6, 14},
                                      .gap = -1.5,
                                      .background = 30,
                                      .contrast = {45, 130},
                                      .ramp = 60,
                                      .blur = 1,
                                      .noise = 10,
                                      .seed = options.seed});
  const std::filesystem::path image_path = demo.folder / "scene.tif";
  write_tiff(image_path, scene.image(), SampleType::uint8);
  const auto image = open_image(image_path);
  options.radius = {5, 16};
  const Detection found = detect(*image, options);
  save(open_object_writer(demo.folder / "scene.csv", image->info()), scene.objects);
  save(open_object_writer(demo.folder / "objects.csv", image->info()), found.objects);
  save(open_overlay_writer(demo.folder / "overlay.png", *image, {}, options), found.objects);

  std::vector<Label> truth;
  for (const Object& object : scene.objects) truth.push_back({object});
  Accuracy centres, outlines(MatchRule::ellipse);
  centres.add(found.objects, truth);
  outlines.add(found.objects, truth);
  fmt::print("Found {} objects in {:.2f} s; the scene holds {}.\n", found.count, found.seconds, truth.size());
  fmt::print("F1 {:.3f} by centres (precision {:.3f}, recall {:.3f}), {:.3f} at IoU 0.5.\n", centres.f1(),
             centres.precision(), centres.recall(), outlines.f1());
  demo.console.say(
      fmt::format("Wrote scene.tif, its true objects scene.csv, objects.csv and overlay.png to {}",
                  demo.folder.string()));
  return 0;
}

}  // namespace

void add_demo(const Command& program) {
  const auto demo = std::make_shared<Demo>();
  const Command command = program.subcommand(
      "demo", "Generate a scene, detect its objects and print the accuracy", "germgrain demo -o demo");
  command.option("-o,--output", "DIR", "The folder for the image, the tables and the overlay (default demo)",
                 demo->folder);
  demo->console.add_options(command);
  command.action([demo] { return run(*demo); });
}

}  // namespace germgrain::tool
