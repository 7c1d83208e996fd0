package modelcmd

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
)

func executeModel(ctx context.Context, cmd *cobra.Command, args string) (string, error) {
	var out strings.Builder
	cmd.SetArgs(strings.Fields(args))
	cmd.SetOut(&out)
	cmd.SilenceErrors = true
	err := cmd.ExecuteContext(ctx)
	return out.String(), err
}

// runModel returns what `raftwave model ARGS` prints. ARGS is split at spaces.
func runModel(t *testing.T, args string) string {
	t.Helper()
	out, err := executeModel(t.Context(), New(), args)
	if err != nil {
		t.Fatalf("model %s: %v", args, err)
	}
	return out
}

// wantRefusal checks that ARGS is bad input, with a message that holds want.
func wantRefusal(t *testing.T, args, want string) {
	t.Helper()
	_, err := executeModel(t.Context(), New(), args)
	if !errors.Is(err, errclass.ErrBadInput) || !strings.Contains(err.Error(), want) {
		t.Errorf("model %s: got %v, want bad input that says %q", args, err, want)
	}
}

// modelOutput is a decoded document, or one of its rows.
type modelOutput map[string]any

// runModelJSON runs ARGS with --json.
func runModelJSON(t *testing.T, args string) (doc modelOutput) {
	t.Helper()
	if err := json.Unmarshal([]byte(runModel(t, args+" --json")), &doc); err != nil {
		t.Fatalf("model %s: %v", args, err)
	}
	return doc
}

// number returns a field, or NaN if it is absent or not a number.
func (o modelOutput) number(name string) float64 {
	if x, ok := o[name].(float64); ok {
		return x
	}
	return math.NaN()
}

// object returns "params", "simulated" or "reasons".
func (o modelOutput) object(name string) modelOutput {
	object, _ := o[name].(map[string]any)
	return object
}

func (o modelOutput) rows() (rows []modelOutput) {
	for _, r := range o["rows"].([]any) {
		rows = append(rows, r.(map[string]any))
	}
	return rows
}

// wantNear checks a field to a relative error of 1e-6.
func (o modelOutput) wantNear(t *testing.T, name string, want float64) {
	t.Helper()
	if !(math.Abs(o.number(name)-want) <= 1e-6*math.Abs(want)) {
		t.Errorf("%s is %v, want %v", name, o[name], want)
	}
}
