package radio

import "time"

// ofdm is the PHY of IEEE 802.11a on a channel of 20 MHz. The noise is thermal, with a
// noise figure of 7 dB.
var ofdm = phy{
	name: "wifi",
	timing: Timing{
		Slot: 9 * time.Microsecond, CCA: 34 * time.Microsecond,
		AckDelay: 16 * time.Microsecond, AckWait: 45 * time.Microsecond,
		MinWindow: 16, MaxWindow: 1024,
	},
	retries: 6, queue: 1000, power: FromDBm(16), noise: FromDBm(-94),
	// Each threshold is the sensitivity that the standard demands, over the -86 dBm of
	// noise and implementation loss that it allows for. An ACK goes at the highest
	// mandatory rate that is not above the frame's.
	rates: []rate{
		{6e6, 6e6, 4}, {9e6, 6e6, 5}, {12e6, 12e6, 7}, {18e6, 12e6, 9},
		{24e6, 24e6, 12}, {36e6, 24e6, 16}, {48e6, 24e6, 20}, {54e6, 24e6, 21},
	},

	frameSize: 2296, header: 24 + 8 + 4, ack: 14,
	airtime: ofdmAirtime,
	// No receiver can tell a signal below its noise by the energy alone.
	ccaThreshold: func(noise, _ Watts) Watts { return max(ofdmEnergyDetect, noise) },
}

// ofdmEnergyDetect is the level at which a signal keeps the medium busy though its
// preamble was missed.
var ofdmEnergyDetect = FromDBm(-62)

// ofdmAirtime is the preamble, and whole symbols for the bytes with 22 bits of service and tail.
func ofdmAirtime(bytes int, r BitRate) time.Duration {
	const preamble, symbol = 20 * time.Microsecond, 4 * time.Microsecond
	perSymbol := int(4 * r / 1e6)
	return preamble + symbol*time.Duration((22+8*bytes+perSymbol-1)/perSymbol)
}
