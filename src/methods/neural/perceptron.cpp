#include "methods/neural/perceptron.hpp"

namespace lariat {
namespace {

// weights = kept * weights - step * inputs' * error, in the one pass over the weights that Eigen cannot express.
void update(Floats& weights, float kept, float step, const Floats& inputs, const Floats& error) {
  const int outputs = static_cast<int>(weights.cols()), size = static_cast<int>(weights.rows()),
            batch = static_cast<int>(inputs.rows());
  const float factor = -step;
  sgemm_("N", "T", &outputs, &size, &batch, &factor, error.data(), &outputs, inputs.data(), &size, &kept,
         weights.data(), &outputs);
}

void softmax(Floats& scores) {
  for (auto row : scores.rowwise()) {
    row = (row.array() - row.maxCoeff()).max(-40.0F).exp();  // Smaller values would be denormal in products, and slow.
    row /= row.sum();
  }
}

}  // namespace

Index Perceptron::weight_count(const Indices& sizes) {
  Index count = 0;
  for (std::size_t l = 1; l < sizes.size(); ++l) count += sizes[l - 1] * sizes[l];
  return count;
}

Perceptron::Perceptron(const Indices& sizes, const Numbers& normals) : outputs_(sizes.size() - 1) {
  const double* next = normals.data();
  for (std::size_t l = 1; l < sizes.size(); ++l) {
    layers.push_back(
        {(as_matrix(next, sizes[l - 1], sizes[l]) * std::sqrt(2 / static_cast<double>(sizes[l - 1]))).cast<float>(),
         Eigen::RowVectorXf::Zero(sizes[l])});
    next += layers.back().weights.size();
  }
}

const Floats& Perceptron::predict(const Eigen::Ref<const Floats>& inputs) {
  for (std::size_t l = 0; l < layers.size(); ++l) {
    outputs_[l] = layers[l].biases.replicate(inputs.rows(), 1);
    outputs_[l].noalias() += (l == 0 ? inputs : Eigen::Ref<const Floats>(outputs_[l - 1])) * layers[l].weights;
    if (l + 1 < layers.size()) outputs_[l] = outputs_[l].cwiseMax(0);
  }
  // Scores that overflowed must not come out of the softmax looking like probabilities.
  if (!outputs_.back().allFinite()) return outputs_.back().setConstant(NAN);
  softmax(outputs_.back());
  return outputs_.back();
}

double Perceptron::descend(const Floats& inputs, const Indices& labels, const Vector& shares, const Vector& penalties,
                           double step) {
  error_ = predict(inputs);
  double loss = 0;
  for (Index i = 0; i < error_.rows(); ++i) {
    loss -= shares[i] * std::log(error_(i, labels[i]));
    error_(i, labels[i]) -= 1;
    error_.row(i) *= static_cast<float>(shares[i]);
  }
  for (Index l = std::ssize(layers) - 1; l >= 0; --l) {
    if (l > 0) {
      earlier_error_.noalias() = error_ * layers[l].weights.transpose();
      earlier_error_.array() *= (outputs_[l - 1].array() > 0).cast<float>();
    }
    update(layers[l].weights, static_cast<float>(1 - 2 * step * penalties[l]), static_cast<float>(step),
           l > 0 ? outputs_[l - 1] : inputs, error_);
    layers[l].biases -= static_cast<float>(step) * error_.colwise().sum();
    error_.swap(earlier_error_);
  }
  return loss;
}

}  // namespace lariat
