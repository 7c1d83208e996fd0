// Package analysis compares measurements with predictions: it gives the 95%
// confidence interval of a rate or a mean, and a verdict on whether a model
// agrees with it. The models themselves are in the packages below this one.
package analysis
