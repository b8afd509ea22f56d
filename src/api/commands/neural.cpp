// The weighted bootstrap of a neural classifier.
#include "api/identity.hpp"
#include "api/job.hpp"
#include "api/reporting/report_methods.hpp"
#include "api/reporting/summarize.hpp"
#include "base/memory.hpp"
#include "base/random/random.hpp"
#include "base/text/text.hpp"
#include "methods/neural/examples.hpp"
#include "methods/resample/replicates.hpp"
#include "results/marginal.hpp"

namespace lariat {
namespace {

// Nothing when the loss ends up far above that of guessing.
std::optional<Perceptron> train(Run& run, const Examples& examples, const Indices& sizes,
                                const NeuralSettings& settings, Index replicate) {
  kernels::CpuDevice& cpu = run.hardware.cpu();
  const Range all{0, examples.inputs.rows()};
  const Indices& groups = examples.groups;
  Numbers weights = variates(cpu, Law::exponential, run.stream(Purpose::row_weights), replicate,
                             groups.empty() ? all.size() : std::ranges::max(groups) + 1);
  if (!groups.empty()) weights = numbers_of(as_vector(weights)(groups));
  const Vector penalties =
      settings.lambda * prior_weights(run, settings.prior_weight, replicate, std::ssize(sizes) - 1);
  Perceptron network(
      sizes, variates(cpu, Law::normal, run.stream(Purpose::start), replicate, Perceptron::weight_count(sizes)));
  Floats inputs;
  double loss = 0;
  for (Index epoch = 0; epoch < settings.epochs && std::isfinite(loss); ++epoch) {
    const Indices order =
        shuffled(cpu, run.stream(Purpose::neural), replicate * settings.epochs + epoch, up_to(all.size()));
    loss = 0;
    for (Index k = 0; k < blocks_of(all.size(), settings.batch); ++k) {
      const Range batch = all.block(k, settings.batch);
      Indices labels(batch.size());
      Vector shares(batch.size());
      inputs.resize(batch.size(), sizes.front());
      for (Index i = 0; i < batch.size(); ++i) {
        const Index row = order[batch.first + i];
        inputs.row(i) = examples.inputs.row(row);
        labels[i] = examples.labels[row];
        shares[i] = weights[row] / static_cast<double>(std::min<Index>(settings.batch, all.size()));
      }
      loss += network.descend(inputs, labels, shares, penalties, settings.step * std::pow(settings.step_decay, epoch));
    }
  }
  const double guessing = std::log(sizes.back()) * as_vector(weights).sum() /
                          static_cast<double>(std::min<Index>(settings.batch, all.size()));
  return loss < 2 * guessing ? std::optional(std::move(network)) : std::nullopt;
}

// The accuracy, and then every test row's probabilities.
void test_on(Perceptron& network, const Examples& examples, Eigen::Map<Matrix>& out) {
  constexpr Index kBlock = 256;
  const Range all{0, examples.inputs.rows()};
  for (Index k = 0; k < blocks_of(all.size(), kBlock); ++k) {
    const Range rows = all.block(k, kBlock);
    const Floats& probabilities = network.predict(examples.inputs.middleRows(rows.first, rows.size()));
    std::copy_n(probabilities.data(), probabilities.size(), &out(0, 1 + rows.first * probabilities.cols()));
    for (Index i = 0, best = 0; i < rows.size(); ++i) {
      probabilities.row(i).maxCoeff(&best);
      out(0, 0) += best == examples.labels[rows.first + i] ? 1 : 0;
    }
  }
  out(0, 0) = out.hasNaN() ? kNaN : out(0, 0) / static_cast<double>(all.size());
}

void report_probabilities(Run& run, const Classification& task, const DrawTable& table, double level) {
  const Index classes = std::ssize(task.classes), rows = std::ssize(task.test.rows);
  Section section{"probabilities", std::vector<Values>(rows * classes)};
  Matrix means(rows, classes);
  run.team.for_each({0, rows * classes}, [&](Index k, int /*thread*/) {
    Numbers draws = table.parameter(1 + k);
    kernels::sort_keys(draws);
    section.rows[k] = {{"row", task.test.rows[k / classes] + 1},
                       {"label", task.classes[task.test.labels[k / classes]]},
                       {"class", task.classes[k % classes]},
                       {"mean", means.data()[k] = as_vector(draws).mean()},
                       {"lower", quantile_of_sorted(draws, (1 - level) / 2)},
                       {"upper", quantile_of_sorted(draws, (1 + level) / 2)}};
  });
  const Indices right = where(rows, [&](Index i) { return means(i, task.test.labels[i]) == means.row(i).maxCoeff(); });
  run.result.diagnostics.set("ensemble_accuracy", static_cast<double>(right.size()) / static_cast<double>(rows));
  run.result.sections.push_back(std::move(section));
}

std::shared_ptr<DrawTable> draw_networks(Run& run, const Classification& task, const NeuralSettings& settings) {
  Indices sizes{task.train.inputs.cols()};
  sizes.insert(sizes.end(), settings.layers.begin(), settings.layers.end());
  sizes.push_back(std::ssize(task.classes));
  const Index width = 1 + std::ssize(task.test.rows) * sizes.back();
  const double widest = static_cast<double>(std::ranges::max(sizes)),
               count = square(widest) > 1e18 ? 1e18 : static_cast<double>(Perceptron::weight_count(sizes));
  require_memory((12 * count + 4e3 * widest) * run.team.threads() + 4e3 * static_cast<double>(width), "the networks",
                 "Use smaller `layers` or fewer test rows", run.team.placement().node_ranks);
  const auto make = [&](Range replicates, int /*thread*/, Eigen::Map<Matrix>& out) {
    std::optional<Perceptron> network = train(run, task.train, sizes, settings, replicates.first);
    if (network) test_on(*network, task.test, out);
    if (!network) out(0, 0) = kNaN;
  };
  return report_failures(
      run, draw_replicates(run, run.checkpoint,
                           {{Names(width), Names(width), {}}, 1, make, "their training diverged. Lower `step`"},
                           round_up(settings.draws, settings.chains), settings.chains, settings.output.path));
}

}  // namespace

Result neural(Session& session, const Data& train, const std::optional<Data>& test, const NeuralSettings& settings) {
  return Run::execute(session, settings, [&](Run& run) {
    begin(run, "neural", settings,
          {train.path, train.settings.response_file, test ? test->path : "", settings.labels, settings.test_labels});
    run.hardware.require_cpu("The neural classifier");
    const Classification task =
        run.team.decide([&] { return read_classification(run, train, test, settings, run.result); });
    run.result.sections.push_back(task.columns);
    open_checkpoint(run, {{"data_hash", task.data_hash}});
    run.lap("read");
    run.lap("fit");
    const std::shared_ptr<DrawTable> all = draw_networks(run, task, settings);
    run.lap("draw");
    if (!run.team.coordinates()) return;
    run.result.facts.merge({{"response", task.response},
                            {"rows", std::ssize(task.train.rows)},
                            {"test_rows", std::ssize(task.test.rows)},
                            {"predictors", task.train.inputs.cols()},
                            {"classes", std::ssize(task.classes)},
                            {"scale", name_of(task.scale)},
                            {"lambda", settings.lambda},
                            {"data_hash", task.data_hash}});
    report_weighted_bootstrap(run, settings.prior_weight);
    const auto accuracy =
        std::make_shared<DrawTable>(Layout{{"accuracy"}, {"accuracy"}, {}}, all->count(), all->chains(), "");
    accuracy->append_rows(all->parameter(0));
    report_draws(run, *accuracy, settings.output);
    report_probabilities(run, task, *all, settings.output.level);
    report_hardware(run);
    run.lap("diagnose");
    deliver(run, settings.output, {{}, accuracy, {}, ""}, nullptr);
  });
}

}  // namespace lariat
