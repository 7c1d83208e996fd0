// Package availability answers how much of the time a quorum is up when nodes
// break down and are repaired. It holds two models.
//
// [Cluster] is the Markov model of Marcozzi, Gemikonakli, Gemikonakli, Ever and
// Mostarda, "Availability Evaluation of IoT Systems with Byzantine
// Fault-Tolerance for Mission-critical Applications" (2023): some nodes are
// Byzantine and never count, and the honest ones are repaired one at a time.
//
// [Churn] repairs every node independently, as when crashed Raft nodes restart
// by themselves.
//
// Each has a Simulate method that simulates the breakdowns and repairs, and
// shares no formula with the model.
package availability
