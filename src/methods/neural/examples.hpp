// A classifier's training and test rows, read, split and scaled.
#pragma once

#include "base/names.hpp"
#include "runtime/run.hpp"
#include "methods/neural/perceptron.hpp"

namespace lariat {

struct Examples {
  Floats inputs;
  Indices labels, rows;  ///< `rows` are the data rows in the file, from 0.
  Indices groups = {};   ///< Rows of a group share their weight in the bootstrap. Empty when each stands alone.
};

struct Classification {
  Examples train, test;
  Names classes;
  std::string response, data_hash;
  InputScale scale = InputScale::none;
};

void describe(Fields& fields, Classification& task);

/// For rank 0.
Classification read_classification(Run& run, const Data& train, const std::optional<Data>& test,
                                   const NeuralSettings& settings);

}  // namespace lariat
