#include "methods/trend/evidence.hpp"

namespace lariat {

// A difference's variance grows with the gap that it spans, as a random walk's would.
NormalTrend::NormalTrend(const Differences& d, const Observations& data)
    : d_(&d), data_(&data), smoother_(make_smoother(d)), spans_(Vector::Ones(d.rows())) {
  if (d.order() > 0) spans_ = d.gaps().col(d.order() - 1).head(d.rows());
  const double spacing = spans_.mean();
  spans_ /= spacing;
  loose_scale_ = 1 - d.order() * std::log(spacing) - std::log(data.weights.mean()) / 2;
}

double NormalTrend::condition(double log_scale, const Vector& local) {
  log_scale_ = log_scale;
  precisions_ = std::exp(-2 * log_scale) / (spans_.array() * local.array());
  smoother_->factor(data_->weights, precisions_);
  Vector b, z;
  smoother_->solve(-data_->weights.cwiseProduct(data_->y), Vector::Zero(d_->rows()), b, z);
  constexpr double kRounding = 1e-24;  // A series without noise would have none.
  energy_ = data_->within + (data_->y - b).cwiseAbs2().dot(data_->weights) + z.cwiseAbs2().dot(precisions_) +
            kRounding * data_->count;
  return -(smoother_->log_determinant() + degrees() * std::log(energy_)) / 2;
}

Peak NormalTrend::best_scale() {
  const Vector ones = Vector::Ones(d_->rows());
  return find_peak([&](double log_scale) { return condition(log_scale, ones); }, stiff_scale(), loose_scale(), 12, 4);
}

// The minimiser under perturbed slopes is an exact draw.
void NormalTrend::draw(double sigma, const Vector& normals, Vector& trend, Vector& steps) {
  const auto w = data_->weights.array();
  smoother_->solve(sigma * w.sqrt() * normals.head(w.size()).array() - w * data_->y.array(),
                   sigma * precisions_.array().sqrt() * normals.tail(d_->rows()).array(), trend, steps);
  steps.array() /= sigma * std::exp(log_scale_) * spans_.array().sqrt();
}

}  // namespace lariat
