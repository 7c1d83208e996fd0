package radio

import (
	"math"
	"time"
)

// oqpsk is the 2.4 GHz PHY of IEEE 802.15.4-2006, with short addresses. The power and
// noise are those of common transceivers.
var oqpsk = phy{
	name: "ieee802154",
	timing: Timing{
		Slot: 20 * symbol, CCA: 8 * symbol, Turnaround: 12 * symbol,
		AckDelay: 12 * symbol, AckWait: 54 * symbol, IFS: 40 * symbol,
		MinWindow: 1 << 3, MaxWindow: 1 << 5,
	},
	retries: 3, queue: 64, power: FromDBm(0), noise: FromDBm(-98),
	// Below -5 dB the error curve lets not even an ACK through.
	rates: []rate{{bits: 250e3, ack: 250e3, threshold: -5}},

	frameSize: 116, header: 6 + 11, ack: 6 + 5,
	fragmentHeader: 5, // as in 6LoWPAN
	airtime:        func(bytes int, _ BitRate) time.Duration { return time.Duration(2*bytes) * symbol },
	bitErrorRate:   oqpskBitErrorRate,
	// The standard allows at most 10 dB above the sensitivity.
	ccaThreshold: func(noise, sensitivity Watts) Watts { return 10 * max(noise, sensitivity) },
}

const symbol = 16 * time.Microsecond

// oqpskBitErrorRate is the formula of the standard's Annex E:
// 8/15 · 1/16 · Σ (-1)^k C(16, k) exp(20·sinr·(1/k - 1)), for k from 2 to 16.
func oqpskBitErrorRate(sinr float64) float64 {
	const errorFree = 8 // the rate is below 1e-34
	if sinr > errorFree {
		return 0
	}
	sum, term := 0.0, -16.0
	for k := 2.0; k <= 16; k++ {
		term *= -(17 - k) / k
		sum += term * math.Exp(20*sinr*(1/k-1))
	}
	return sum / 30
}
