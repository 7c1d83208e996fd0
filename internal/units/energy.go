package units

var joules = dimension{want: "an energy; write one such as 2mJ or 0.5J", suggested: "J", excluded: []string{"MJ"}, units: []unit{
	decimal("J", 0), decimal("kJ", 3), decimal("mJ", -3), decimal("uJ μJ", -6), decimal("nJ", -9),
}}

// Energy reads 2mJ or 0.5J, and returns joules.
func Energy(text string) (float64, error) { return joules.parse(text) }
