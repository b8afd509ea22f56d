// What to fit and how to run. Each field is the flag of the same name; docs/commands.md describes them.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace lariat {

enum class Family { automatic, gaussian, binomial };
enum class Scale { sd, norm, none };
enum class Missing { drop, error };

struct ModelSettings {
  std::string response;  ///< Empty for the last column
  std::vector<std::string> predictors, exclude, unpenalized;
  std::string weights;
  std::string event;
  Family family = Family::automatic;
  Scale scale = Scale::sd;
  Missing missing = Missing::drop;
  bool intercept = true;
};

enum class DeviceChoice { automatic, cpu, cuda };
enum class Simd { automatic, avx2, scalar };

struct Progress {
  std::string stage;
  double done = 0, total = 0;
};

struct RunSettings {
  std::uint64_t seed = 1;
  int threads = 0;  ///< 0 for the rank's share of the cores that it may use
  DeviceChoice device = DeviceChoice::automatic;
  Simd simd = Simd::automatic;
  bool dedicated_coordinator = false;
  std::string checkpoint;
  double checkpoint_every = 300;                  ///< Seconds
  std::function<void(const Progress&)> progress;  ///< Called on rank 0
};

enum class Coefficients { original, scaled };

struct OutputSettings {
  std::string path;  ///< The HDF5 result. Nothing is written when this is empty.
  double level = 0.95;
  Coefficients coefficients = Coefficients::original;
  /// Adds each parameter's quantile at this probability: the Bayes estimate under asymmetric absolute loss.
  std::optional<double> quantile;
  std::string command_line;  ///< Recorded in the result
};

/// What every command takes.
struct CommonSettings {
  RunSettings run;
  OutputSettings output;
};

enum class RateRule { em, fixed, sample };

struct PriorSettings {
  RateRule rule = RateRule::em;
  double rate = 1;                            ///< Under RateRule::fixed
  double gamma_shape = 1, gamma_rate = 0.01;  ///< The prior on the squared rate, under RateRule::sample
  std::optional<double> sigma;                ///< Fixes the noise level
};

enum class Basis { ridge, hermite, laplace };
enum class Solver { cd, girls, lca };

struct AdmmSettings {
  Basis basis = Basis::ridge;
  int order = 3;
  std::int64_t training = 0;  ///< 0 to choose from the number of predictors
  Solver solver = Solver::cd;
  double tolerance = 2e-3;
  int max_iterations = 200;
};

enum class Correction { automatic, reject, metropolis, none };

struct DrawSettings {
  std::int64_t count = 0;  ///< 0 for the method's default
  int chains = 4;
  int thin = 0;  ///< 0 to choose
  Correction correction = Correction::automatic;
};

enum class Method { automatic, flow, admm };

struct SampleSettings : CommonSettings {
  ModelSettings model;
  Method method = Method::automatic;
  PriorSettings prior;
  DrawSettings draws;
  AdmmSettings admm;
  std::string save_map;
};

struct MoreDrawsSettings : CommonSettings {
  DrawSettings draws;
  /// Starts the stream of `run.seed`, instead of going on with the one stored in the file.
  bool reseed = false;
};

struct PathSettings : SampleSettings {
  /// The prior rates to visit. When empty, `grid_size` of them are spread around the EM rate.
  std::vector<double> grid;
  int grid_size = 0;  ///< 0 for the method's default
};

}  // namespace lariat
