package units

// Amperes is a current.
type Amperes float64

// AmpereHours is a charge.
type AmpereHours float64

var (
	amperes = dimension{want: "a current; write one such as 18.8mA or 20uA", suggested: "mA", units: []unit{
		decimal("A", 0), decimal("mA", -3), decimal("uA μA", -6), decimal("nA", -9),
	}}
	ampereHours = dimension{want: "a charge; write one such as 2400mAh, and divide a capacity in Wh by the battery's voltage", suggested: "mAh", units: []unit{
		decimal("Ah", 0), decimal("mAh", -3), decimal("uAh μAh", -6),
	}}
)

// Current reads 18.8mA or 20uA.
func Current(text string) (Amperes, error) { return parseAs[Amperes](&amperes, text) }

// Charge reads 2400mAh or 2.4Ah.
func Charge(text string) (AmpereHours, error) { return parseAs[AmpereHours](&ampereHours, text) }
