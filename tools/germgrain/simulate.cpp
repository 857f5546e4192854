#include "simulate.hpp"

#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "commands.hpp"
#include "files.hpp"
#include "germgrain/output_file.hpp"

namespace germgrain::tool {
namespace {

using Need = Command::Need;
using Json = nlohmann::ordered_json;
using ChainSampler = SimulateOptions::Sampler;
using Process = std::variant<PointProcess, ThomasProcess>;

struct Parameter {
  const char* name;
  const char* help;
};

struct ModelEntry {
  const char* name;
  const char* summary;
  const char* example;
  std::vector<Parameter> parameters;
  Process (*make)(const std::vector<double>& values);
};

std::vector<ModelEntry> models() {
  const Parameter beta{"beta", "The intensity before any interaction, per unit area"};
  const Parameter range{"range", "The distance within which two points interact"};
  using Values = const std::vector<double>&;
  return {{"poisson",
           "Independent points",
           "--intensity 100",
           {{"intensity", "Points per unit area"}},
           [](Values v) -> Process { return PoissonProcess{v[0]}; }},
          {"strauss",
           "Points that repel each other",
           "--beta 200 --gamma 0.5 --range 0.05",
           {beta, {"gamma", "The factor for each close pair, from 0 to 1"}, range},
           [](Values v) -> Process {
             return StraussProcess{v[0], v[1], v[2]};
           }},
          {"hardcore",
           "Points that keep a least distance",
           "--beta 100 --range 0.05",
           {beta, {"range", "The least distance between two points"}},
           [](Values v) -> Process {
             return HardCoreProcess{v[0], v[1]};
           }},
          {"strauss-hard",
           "A Strauss process with a hard core",
           "--beta 100 --gamma 0.5 --range 0.07 --hardcore 0.03",
           {beta,
            {"gamma", "The factor for each close pair; above 1 attracts"},
            range,
            {"hardcore", "The least distance between two points"}},
           [](Values v) -> Process {
             return StraussProcess{v[0], v[1], v[2], v[3]};
           }},
          {"geyer",
           "Geyer's saturation process",
           "--beta 50 --gamma 1.4 --range 0.05 --saturation 2",
           {beta,
            {"gamma", "The factor for each neighbour of each point; above 1 attracts"},
            range,
            {"saturation", "The most neighbours that count for one point"}},
           [](Values v) -> Process {
             return GeyerProcess{v[0], v[1], v[2], v[3]};
           }},
          {"area-interaction",
           "Points weighed by the area that their discs cover",
           "--beta 60 --eta 3 --range 0.04",
           {beta,
            {"eta", "The factor for a disc that others cover; above 1 attracts"},
            {"range", "The radius of the discs"}},
           [](Values v) -> Process {
             return AreaInteractionProcess{v[0], v[1], v[2]};
           }},
          {"thomas",
           "Clusters about unseen parents",
           "--kappa 20 --scale 0.02 --mu 5",
           {{"kappa", "Parents per unit area"},
            {"scale", "The standard deviation of a point from its parent, along each axis"},
            {"mu", "The mean number of points in a cluster"}},
           [](Values v) -> Process {
             return ThomasProcess{v[0], v[1], v[2]};
           }}};
}

void write_draw(OutputFile& file, std::uint64_t draw, std::span<const Point> points) {
  fmt::memory_buffer row;
  for (const Point& point : points) {
    row.clear();
    fmt::format_to(fmt::appender(row), "{},{},{}\n", draw, point.x, point.y);
    file.write({row.data(), row.size()});
  }
}

double acceptance(const MoveAcceptance& move) {
  return move.proposed > 0 ? static_cast<double>(move.accepted) / static_cast<double>(move.proposed) : 0;
}

Json summary_json(const ModelEntry& model, const std::vector<double>& values, const SimulateOptions& options,
                  const SimulateSummary& summary) {
  Json json{{"format", 1}, {"version", version()}, {"model", model.name}};
  for (std::size_t i = 0; i < values.size(); ++i) json["parameters"][model.parameters[i].name] = values[i];
  json["window"] = {options.domain->bounds().width(), options.domain->bounds().height()};
  json["area"] = options.domain->area();
  json["sampler"] = options.sampler == ChainSampler::perfect      ? "perfect"
                    : summary.moves.empty() && !options.proposals ? "exact"
                    : options.sampler == ChainSampler::rjmcmc     ? "rjmcmc"
                                                                  : "continuous";
  json["seed"] = options.seed;
  json["draws"] = options.draws;
  json["proposals"] = summary.proposals;
  json["seconds"] = summary.seconds;
  json["acceptance"] = Json::object();
  for (const MoveAcceptance& move : summary.moves) json["acceptance"][move.name] = acceptance(move);
  json["burn_in"] = summary.burn_in;
  json["spacing"] = summary.spacing;
  json["mean_count"] = summary.mean_count;
  json["effective_sample_size"] = summary.effective_sample_size;
  json["converged"] = summary.converged;
  json["denser_phase"] = summary.denser_phase;
  return json;
}

void tell(const SimulateSummary& summary, std::uint64_t draws, const Console& console) {
  std::string accepted;
  for (const MoveAcceptance& move : summary.moves)
    accepted += fmt::format("{}{} {:.0f} %", accepted.empty() ? "; accepted: " : ", ", move.name,
                            100 * acceptance(move));
  console.say(fmt::format("{} draw{}, {:.{}f} points on average, effective sample size {:.1f}{}", draws,
                          draws == 1 ? "" : "s", summary.mean_count, summary.mean_count < 10 ? 3 : 1,
                          summary.effective_sample_size, accepted));
  if (summary.denser_phase) {
    print_error(
        "warning: the attraction also sustains a far denser phase, which may be the equilibrium; weaken it "
        "to be sure");
  } else if (!summary.converged) {
    print_error(
        "warning: the chain mixes too slowly to be sure of equilibrium; compare runs with other seeds");
  }
}

/// Also as 1e6.
std::uint64_t parse_count(std::string_view text) {
  double count = 0;
  parse(text, count);
  if (!(count >= 0 && count <= 1e18 && count == std::floor(count)))
    throw OptionError(fmt::format("'{}' is not a whole number from 1 to 1e18", text));
  return static_cast<std::uint64_t>(count);
}

struct PointsCall : SimulateCall {
  DomainFiles domain;
  std::filesystem::path trend;
};

int run(const ModelEntry& model, const std::vector<double>& values, PointsCall& call) {
  if (const std::string extension = lower_case(call.output.extension());
      names_file(call.output) && !extension.empty() && extension != ".csv" && extension != ".txt")
    throw OptionError(
        fmt::format("{}: the points are written as CSV; end the name with .csv", call.output.string()));
  OutputPaths outputs{{"output", call.output}};
  if (!call.summary.empty()) outputs["summary"] = call.summary;
  check_distinct({call.domain.mask, call.domain.image, call.trend}, {outputs});
  call.console.start(call.options);
  call.options.domain = open_domain(call.domain);
  const std::unique_ptr<Image> trend =
      call.trend.empty() ? nullptr : open_image(call.trend, {.mask{}, .pixel_size{}, .data_bar_rows = 0});
  call.options.trend = trend.get();
  OutputFile table(call.output);
  std::optional<OutputFile> summary_file;
  if (!call.summary.empty()) summary_file.emplace(call.summary);

  std::uint64_t draw = 0;
  const auto write = [&](std::span<const Point> points) {
    if (draw == 0) table.write("draw,x,y\n");
    write_draw(table, ++draw, points);
  };
  const SimulateSummary summary = std::visit(
      [&](const auto& process) { return simulate(process, call.options, write); }, model.make(values));
  if (summary_file) summary_file->write(summary_json(model, values, call.options, summary).dump(2) + "\n");
  table.commit();
  if (summary_file) summary_file->commit();

  tell(summary, draw, call.console);
  return 0;
}

void add_model(const Command& simulate, const ModelEntry& model) {
  const Command command =
      simulate.subcommand(model.name, model.summary,
                          fmt::format("germgrain simulate {} {} --window 1x1 --draws 10 -o points.csv",
                                      model.name, model.example));
  const auto values = std::make_shared<std::vector<double>>(model.parameters.size());
  const auto call = std::make_shared<PointsCall>();
  for (std::size_t i = 0; i < values->size(); ++i)
    command.option(std::string("--") + model.parameters[i].name, "X", model.parameters[i].help, (*values)[i],
                   Need::required);
  command.choice<ChainSampler>(
      "--sampler", "Metropolis-Hastings-Green, birth and death in continuous time, or exact draws",
      call->options.sampler,
      {{"rjmcmc", ChainSampler::rjmcmc},
       {"continuous", ChainSampler::continuous},
       {"perfect", ChainSampler::perfect}});
  command.custom("--proposals", "N", "Run about N proposals after the burn-in, and write the last state",
                 [call](std::string_view text) { call->options.proposals = parse_count(text); });
  add_domain_options(command, call->domain);
  command.option("--trend", "FILE.tif", "An image whose values multiply the intensity, beta or mu",
                 call->trend);
  call->add_options(command);
  command.action([model, values, call] { return run(model, *values, *call); });
}

}  // namespace

Box parse_window(std::string_view text) {
  const std::size_t cross = text.find_first_of("xX");
  if (cross == std::string_view::npos)
    throw OptionError(fmt::format("'{}' is not a size such as 2x1.5", text));
  Box window;
  parse(text.substr(0, cross), window.x1);
  parse(text.substr(cross + 1), window.y1);
  return window;
}

void add_domain_options(const Command& command, DomainFiles& files) {
  const auto read_window = [&files](std::string_view text) {
    const std::size_t cross = text.find_first_of("xX");
    if (text.find(':') > cross || text.rfind(':') < cross || cross == std::string_view::npos) {
      files.window = parse_window(text);
      return;
    }
    Range across, down;
    parse(text.substr(0, cross), across);
    parse(text.substr(cross + 1), down);
    files.window = Box{across.min, down.min, across.max, down.max};
  };
  command.custom("--window", "WxH", "A rectangle from the origin, or X0:X1xY0:Y1", read_window);
  command.option("--mask", "FILE", "The window as an image that is zero outside it, or as polygons",
                 files.mask);
  command.option("--image", "FILE", "An image whose valid pixels are the window, with its scale",
                 files.image);
}

void SimulateCall::add_options(const Command& model) {
  model.option("--draws", "N", "How many patterns (default 1)", options.draws);
  model.option("-o,--output", "FILE", "The table of all draws (default: standard output)", output);
  model.option("--summary", "FILE.json", "The parameters and figures of the run", summary);
  console.add_options(model);
}

void add_simulate(const Command& program) {
  const Command simulate = program.subcommand(
      "simulate", "Draw patterns from a point process",
      "germgrain simulate strauss --beta 200 --gamma 0.5 --range 0.05 --window 1x1 -o points.csv");
  for (const ModelEntry& model : models()) add_model(simulate, model);
  add_boolean_model(simulate);
  simulate.action(
      []() -> int { throw OptionError("simulate needs a model, such as strauss; see simulate --help"); });
}

}  // namespace germgrain::tool
