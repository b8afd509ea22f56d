// The conditionals that need nothing of the host, so that a sweep is only launches.
#include "methods/gibbs/conditional.hpp"
#include "solvers/lasso/weighted_moments.hpp"

namespace lariat {
namespace {

using kernels::ChainStep;

class InLanes : public Conditional {
 public:
  InLanes(kernels::Device& device, Index size, Index width)
      : device_(device),
        width_(width),
        factor_(device, kernels::packed_size(size + 1), width),
        noise_(device, size, width) {}

  void draw(const ChainStep& step, Index /*chains*/, double temperature) final {
    device_.run(
        kernels::FillRandom{
            {}, noise_, step.rows.size, kernels::Law::normal, part_of(step.stream, Part::main), step.first_item},
        (step.rows.size + 1) / 2, width_);
    device_.run(kernels::DrawFromFactor{step, factor_, noise_, std::sqrt(temperature)}, 1, width_);
  }

 protected:
  kernels::Device& device_;
  Index width_;
  kernels::PanelBuffer factor_, noise_;
};

class GaussianInLanes final : public InLanes {
 public:
  GaussianInLanes(kernels::Device& device, const ChainModel& model, Index width)
      : InLanes(device, model.size(), width),
        gram_(device, span_of(model.is_wide() ? gram_of_rows(model.columns) : model.gram)) {}

  void factor(const ChainStep& step, Index /*chains*/) override {
    const Index side = step.rows.size + 1;
    device_.run(kernels::FactorConditional{step, factor_, {gram_.data(), side, side, side}}, 1, width_);
  }

 private:
  kernels::Buffer<double> gram_;
};

// Given its Polya-Gamma variate w, a row of weight k is a normal observation k / (2w) with precision w.
class LogisticInLanes final : public InLanes {
 public:
  LogisticInLanes(kernels::Device& device, const ChainModel& model, Index width)
      : InLanes(device, model.size(), width),
        length_(model.length()),
        columns_(device, span_of(model.columns)),
        weights_(device, span_of(model.weights)),
        pulls_(device, span_of(Vector(model.columns.topRows(model.size()) * model.weights / 2))),
        moments_(device, length_, model.size(),
                 [&](Range rows) -> Matrix {
                   return model.columns.block(0, rows.first, model.size(), rows.size()).transpose();
                 }),
        mixing_(device, moments_.padded_rows(), width),
        products_(moments_.scratch()) {}

  void factor(const ChainStep& step, Index /*chains*/) override {
    const kernels::Shared columns{columns_.data(), step.rows.size, length_, length_};
    device_.multiply(mixing_, kernels::Write::assign, columns.transposed(), step.state, width_);
    device_.run(kernels::DrawVariates{{},
                                      mixing_,
                                      mixing_,
                                      mixing_,
                                      kernels::Variate::polya_gamma,
                                      0,
                                      weights_.data(),
                                      part_of(step.stream, Part::rate),
                                      step.first_item},
                length_, width_);
    moments_.sum(
        factor_, [&](Index row) { return mixing_.from_row(row); }, products_, width_);
    device_.run(kernels::FactorOwnConditional{step, factor_, pulls_.data()}, 1, width_);
  }

 private:
  Index length_;
  kernels::Buffer<double> columns_, weights_, pulls_;
  WeightedMoments moments_;
  kernels::PanelBuffer mixing_, products_;
};

}  // namespace

std::unique_ptr<Conditional> conditional_in_lanes(kernels::Device& device, const ChainModel& model, Index width) {
  switch (model.augmentation) {
    case Augmentation::polya_gamma: return std::make_unique<LogisticInLanes>(device, model, width);
    case Augmentation::none: break;
  }
  return std::make_unique<GaussianInLanes>(device, model, width);
}

}  // namespace lariat
