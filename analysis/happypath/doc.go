// Package happypath predicts whether one request gets through a Byzantine
// fault tolerant protocol without a view change, when each message is lost and
// each node crashes in each phase with a fixed, independent probability.
//
// It covers PBFT, BFT-SMaRt, Zyzzyva and SBFT, after Nischwitz, Esche and
// Tschorsch, "Bernoulli Meets PBFT: Modeling BFT Protocols in the Presence of
// Dynamic Failures" (2020). Equation numbers in comments are that paper's.
//
// [Model.Predict] gives the exact distribution of every phase, and
// [Model.Simulate] runs the same protocol message by message.
// [Model.StableLoss] and [Model.MaxLoss] say how much loss is tolerable, and
// [Delay.Timeout] turns that into a timeout.
package happypath
