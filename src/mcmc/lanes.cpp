// The Gibbs samplers of a Gaussian model, with a chain in each SIMD lane or each thread of a GPU. An iteration is a few
// launches, and needs nothing of the host. Eta is left as it was.
#include "base/algebra/special.hpp"
#include "base/memory.hpp"
#include "mcmc/transition.hpp"

namespace lariat {
namespace {

using kernels::ChainRows;
using kernels::ChainStep;

// An item is the iteration's number shifted by this, plus the chain's.
constexpr int kChainBits = 20;
// A GPU holds kept states back, up to so many of them and so many numbers, so that it seldom waits for the host.
constexpr Index kMostHeldStates = 1024, kMostHeldNumbers = Index{1} << 24;

Vector penalized_flags(const Model& model) {
  Vector flags = Vector::Ones(model.width());
  flags.head(model.flat().rows()).setZero();
  return flags;
}

// A column for each chain. Spare lanes repeat the last one.
Matrix states_of(ChainBatch chains, ChainRows rows, Index width) {
  Matrix states = Matrix::Zero(rows.count(), width);
  for (Index lane = 0; lane < width; ++lane) {
    const Point& at = chains[std::min(lane, std::ssize(chains) - 1)].point;
    const Index penalized = at.prior.locals.size();
    states.col(lane).head(rows.size) = at.coefficients;
    states.col(lane).segment(rows.local(rows.size - penalized), penalized) = at.prior.locals;
    states(rows.sigma(), lane) = at.shape;
    states(rows.scale(), lane) = at.prior.scale;
  }
  return states;
}

void set_points(ChainBatch chains, ChainRows rows, const Eigen::Ref<const Matrix>& states) {
  for (Index lane = 0; lane < std::ssize(chains); ++lane) {
    Point& at = chains[lane].point;
    const Index penalized = at.prior.locals.size();
    at.coefficients = states.col(lane).head(rows.size);
    at.prior.locals = states.col(lane).segment(rows.local(rows.size - penalized), penalized);
    at.prior.scale = states(rows.scale(), lane);
    chains[lane].set_shape(states(rows.sigma(), lane));
  }
}

class GibbsInLanes final : public Transition {
 public:
  GibbsInLanes(Context& context, const Model& model, const Scheme& scheme)
      : context_(context),
        device_(context.hardware.device()),
        model_(model),
        scheme_(scheme),
        rows_{model.width()},
        columns_(model.weighted_table()),
        penalized_(device_, span_of(penalized_flags(model))) {
    if (scheme.draw == Draw::coordinates) return;
    require_memory(16 * square(static_cast<double>(rows_.size)), "Gibbs sampling", "Use `device cpu`");
    gram_ = {device_, span_of(gram_of_rows(columns_))};
  }

  Index together(Index chains) const override {
    Hardware& hardware = context_.hardware;
    if (!hardware.workers_use_gpus()) return hardware.cpu().lanes();
    return hardware.gpu_batch(chains, 8 * (work_rows() + 4 * rows_.count()));
  }

  void run(ChainBatch chains, const Batch& batch) const override {
    const auto turn = context_.hardware.take_turn();
    const Index width = round_up(std::ssize(chains), device_.is_cpu() ? context_.hardware.cpu().lanes() : kTile),
                height = rows_.count(),
                room = device_.is_cpu() ? 1
                                        : std::clamp<Index>(kMostHeldNumbers / (width * height), 1,
                                                            std::min(kMostHeldStates, batch.iterations.size()));
    kernels::PanelBuffer state(device_, height, width);
    const kernels::PanelBuffer held(device_, room * height, width), work(device_, work_rows(), width);
    Matrix on_host(room * height, width);
    Indices waiting;
    const auto keep_waiting = [&] {
      held.download({on_host.data(), waiting.size() * height * width});
      for (Index k = 0; k < std::ssize(waiting); ++k) {
        set_points(chains, rows_, on_host.middleRows(k * height, height));
        batch.keep(waiting[k]);
      }
      waiting.clear();
    };
    state.upload(span_of(states_of(chains, rows_, width)));
    for (const Index iteration : indices_of(batch.iterations)) {
      const auto item = static_cast<std::uint64_t>(iteration << kChainBits | batch.first_chain);
      iterate({{}, state, rows_, penalized_.data(), context_.stream(Purpose::chain), item}, work,
              batch.temperature(iteration), width);
      if (!batch.is_kept(iteration)) continue;
      device_.run(kernels::Copy{{}, held.from_row(std::ssize(waiting) * height), state}, height, width);
      waiting.push_back(iteration);
      if (std::ssize(waiting) == room) keep_waiting();
    }
    if (!waiting.empty()) keep_waiting();
    state.download({on_host.data(), static_cast<std::size_t>(height * width)});
    set_points(chains, rows_, on_host.topRows(height));
    for (Index lane = 0; lane < std::ssize(chains); ++lane)
      chains[lane].state.singular += on_host(rows_.singular(), lane);
  }

 private:
  // Hans's sampler needs the residuals, and the others the noise and then a Cholesky factor.
  Index work_rows() const {
    return scheme_.draw == Draw::coordinates ? model_.rows() : rows_.size + kernels::packed_size(rows_.size + 1);
  }

  void iterate(const ChainStep& step, kernels::Panel work, double temperature, Index width) const {
    const bool by_coordinates = scheme_.draw == Draw::coordinates;
    model_.prior().draw_scales(device_, step, {temperature, scheme_.tempering == Tempering::joint, !by_coordinates},
                               width);
    if (!by_coordinates) return draw_block(step, work, temperature, width);
    const double order = model_.learns_shape ? model_.y.weight.sum() + static_cast<double>(model_.penalized()) : 0;
    device_.run(kernels::SweepCoordinates{step, work, shared_of(columns_), order, log_mills_ratio}, 1, width);
  }

  // beta | sigma, tau ~ N(A^-1 X'y, sigma^2 A^-1), where A = X'X + diag(1 / tau^2). Park and Casella (2008), section 2.
  // Sigma comes before that with beta integrated out, or else after it, given beta.
  void draw_block(const ChainStep& step, kernels::Panel noise, double temperature, Index width) const {
    const Index size = rows_.size;
    const kernels::Panel factor = noise.from_row(size);
    const bool scales = model_.prior().scales_with_sigma(),
               collapses = model_.learns_shape && scheme_.collapses_sigma && scales;
    device_.run(kernels::FactorConditional{step, factor, {gram_.data(), size + 1, size + 1, size + 1}}, 1, width);
    if (collapses) device_.run(kernels::DrawSigma{step, model_.degrees_of_freedom() / 2, 1}, 1, width);
    device_.run(kernels::FillRandom{{}, noise, size, Law::normal, part_of(step.stream, Part::main), step.first_item},
                (size + 1) / 2, width);
    device_.run(kernels::DrawFromFactor{step, factor, noise, std::sqrt(temperature)}, 1, width);
    if (collapses || !model_.learns_shape) return;
    if (!scales) device_.run(kernels::RemovePriorEnergy{step}, 1, width);
    const double count = scales ? static_cast<double>(model_.penalized()) : 0;
    device_.run(kernels::DrawSigma{step, shape_of_sigma(model_, count, temperature), temperature}, 1, width);
  }

  Context& context_;
  kernels::Device& device_;
  const Model& model_;
  Scheme scheme_;
  ChainRows rows_;
  Matrix columns_;
  kernels::Buffer<double> penalized_, gram_;
};

}  // namespace

std::unique_ptr<Transition> gibbs_in_lanes(Context& context, const Model& model, const Scheme& scheme) {
  return std::make_unique<GibbsInLanes>(context, model, scheme);
}

}  // namespace lariat
