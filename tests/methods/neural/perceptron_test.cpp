#include "methods/neural/perceptron.hpp"

#include "support.hpp"

namespace lariat::test {
namespace {

// The reference twin, in double precision. Each layer's last row holds its biases.
double objective(const std::vector<Matrix>& layers, Matrix values, const Indices& labels, const Vector& shares,
                 const Vector& penalties) {
  double sum = 0;
  for (Index l = 0; l < std::ssize(layers); ++l) {
    const Matrix weights = layers[l].topRows(values.cols());
    values = ((l > 0 ? Matrix(values.cwiseMax(0)) : values) * weights).rowwise() + layers[l].row(weights.rows());
    sum += penalties[l] * weights.squaredNorm();
  }
  for (Index i = 0; i < values.rows(); ++i)
    sum += shares[i] * (std::log(values.row(i).array().exp().sum()) - values(i, labels[i]));
  return sum;
}

std::vector<Matrix> layers_of(const Perceptron& network) {
  std::vector<Matrix> layers;
  for (const Perceptron::Layer& layer : network.layers) {
    layers.emplace_back(layer.weights.rows() + 1, layer.weights.cols()) << layer.weights.cast<double>(),
        layer.biases.cast<double>();
  }
  return layers;
}

TEST_CASE("back-propagation matches finite differences") {
  const Indices sizes{5, 9, 7, 3}, labels{0, 2, 1, 1, 0, 2};
  Perceptron network(sizes, numbers_of(normal_matrix(Perceptron::weight_count(sizes), 1, 1)));
  const Floats inputs = normal_matrix(6, 5, 2).cast<float>();
  const Vector shares = normal_matrix(6, 1, 3).cwiseAbs(), penalties = Eigen::Vector3d(0.1, 0.02, 0.3);
  const std::vector<Matrix> before = layers_of(network);
  network.descend(inputs, labels, shares, penalties, 1);
  const std::vector<Matrix> after = layers_of(network);
  for (std::size_t l = 0; l < before.size(); ++l) {
    for (Index k = 0; k < before[l].size(); ++k) {
      const auto moved = [&](double step) {
        std::vector<Matrix> layers = before;
        layers[l].data()[k] += step;
        return objective(layers, inputs.cast<double>(), labels, shares, penalties);
      };
      CHECK(before[l].data()[k] - after[l].data()[k] == Approx((moved(1e-6) - moved(-1e-6)) / 2e-6).margin(1e-5));
    }
  }
}

}  // namespace
}  // namespace lariat::test
