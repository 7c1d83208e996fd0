package figures

import (
	"math"
	"testing"
)

func TestPhasesFiguresPlotThePapersCase(t *testing.T) {
	s := newStudy()
	const pbftExact, want = 4, 3.115841e-5 // 12 backups, 1% node failure and 1% loss
	byLoss, byFaults := s.phasesApproximation().Series[pbftExact].Points[6], s.phasesToleranceGain().Series[pbftExact].Points[3]
	if s.err != nil || math.Abs(byLoss.Y/want-1) > 1e-6 || math.Abs(byFaults.Y/want-1) > 1e-6 {
		t.Errorf("got %+v, %+v and error %v, want a rate of %v", byLoss, byFaults, s.err, want)
	}
}
