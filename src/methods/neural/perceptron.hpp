// A ReLU network with a softmax on top, in single precision.
#pragma once

#include "base/algebra/matrix.hpp"

namespace lariat {

using Floats = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

class Perceptron {
 public:
  struct Layer {
    Floats weights;  ///< One row for each input
    Eigen::RowVectorXf biases;
  };

  /// `sizes` runs from the inputs to the classes. He's initialisation takes one standard normal for each weight.
  Perceptron(const Indices& sizes, const Numbers& normals);
  static Index weight_count(const Indices& sizes);

  /// One row of class probabilities for each row of inputs. They last until the next call.
  const Floats& predict(const Eigen::Ref<const Floats>& inputs);
  /// One gradient step on sum share_i * loss_i + sum penalty_l * |weights_l|^2. Returns the first sum, before the step.
  double descend(const Floats& inputs, const Indices& labels, const Vector& shares, const Vector& penalties,
                 double step);

  std::vector<Layer> layers;

 private:
  std::vector<Floats> outputs_;
  Floats error_, earlier_error_;
};

}  // namespace lariat
