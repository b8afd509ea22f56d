// A classifier's training and test rows, read, split and scaled.
#pragma once

#include "base/text/remarks.hpp"
#include "methods/neural/perceptron.hpp"
#include "runtime/context.hpp"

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
  Section columns = {};  ///< On rank 0
};

void describe(Fields& fields, Classification& task);

/// For rank 0.
Classification read_classification(Context& context, const Data& train, const std::optional<Data>& test,
                                   const NeuralSettings& settings, Remarks remarks);

}  // namespace lariat
