// Package result is the folder that a run writes: flat records, streamed as
// the run goes, from which all else is computed. docs/results.md describes the
// formats.
package result
