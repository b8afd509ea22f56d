#include "api/sampling/chain_devices.hpp"

#include "base/text/text.hpp"

namespace lariat {
namespace {

// Four chains make about so many iterations in all.
constexpr double kUsualIterations = 2000;
// A sweep waits for each block, which pays only where that has many rows. The host still visits every row, which pays
// only where that has many columns.
constexpr Index kLeastRowsForAGpu = 4096, kLeastColumnsForAGpu = 128, kLeastIndividualsForAGpu = 16'384;

void explain_choice(Run& run, const char* work, double operations) {
  if (run.hardware.workers_use_gpus() && run.hardware.choice() == DeviceChoice::automatic)
    run.note(
        fmt::format("Chose GPUs for {}, which take about {:.0e} operations. The coefficients are drawn on the CPU.",
                    work, operations));
}

}  // namespace

// Every rank repeats the chain's own algebra, and so must do it alike, on its CPU. A core multiplies integers about
// ten times as fast as other numbers.
void bind_for_genotypes(Run& run, const Encoding& encoding) {
  const Index rows = encoding.rows / run.team.workers();
  const double operations = 2 * kUsualIterations * static_cast<double>(rows * encoding.predictors());
  run.hardware.bind_gpus(rows < kLeastIndividualsForAGpu ? 0 : operations / 10);
  run.hardware.keep_algebra_on_host();
  explain_choice(run, "the products with the genotypes", operations);
}

void bind_for_rows(Run& run, const Encoding& encoding) {
  const double operations = kUsualIterations * static_cast<double>(encoding.rows * encoding.predictors());
  run.hardware.bind_gpus(operations);
  explain_choice(run, "the exact likelihoods of the rows", operations);
}

void place_table(Run& run, Model& model, const Wishes& wishes) {
  Hardware& hardware = run.hardware;
  const Scheme scheme = choose_scheme(model, wishes);
  if (scheme.is_in_lanes()) return;
  if (scheme.draw == Draw::search || !model.predictors().is_dense() || model.sharded_likelihood ||
      model.penalized() == 0) {
    hardware.require_cpu("This model's chain");
    // Sharded rows may have left their likelihood there.
    return model.sharded_likelihood ? void() : hardware.release_gpus();
  }
  const bool is_large = model.rows() >= kLeastRowsForAGpu && model.penalized() >= kLeastColumnsForAGpu;
  const double operations = kUsualIterations * scheme.operations;
  if (!is_large && hardware.choice() == DeviceChoice::automatic) return hardware.release_gpus();
  hardware.bind_gpus(operations);
  if (!hardware.workers_use_gpus()) return;
  kernels::Device& device = hardware.device();
  if (hardware.choice() == DeviceChoice::automatic &&
      run.team.any(bytes_on_device(model.predictors()) > device.free_memory() / 4 * 3)) {
    run.note("Using the CPU: the table does not fit in the GPU's memory.");
    return hardware.release_gpus();
  }
  explain_choice(run, "the products with the table, and the large factorisations", operations);
  if (device.is_cpu()) return;
  std::vector<Term> terms = model.terms_of(0);
  terms[1].columns = std::shared_ptr<const ColumnBlocks>(device_blocks(device, std::get<1>(terms[1].columns)));
  model.set_terms(terms);
}

}  // namespace lariat
