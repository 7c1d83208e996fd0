package cli

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/experiments/internal/survey"
	"github.com/raftwave/raftwave/internal/units"
)

type surveyCommand struct {
	opts      survey.Options
	selection survey.Selection
	txPower   string
	inferLoss bool
	listAll   bool
	asJSON    bool
}

// helpLine matches as many words as fit on a line of the help.
var helpLine = regexp.MustCompile(`(.{1,81})(?: |$)`)

func newSurveyCommand() *cobra.Command {
	files := "FILE is " + survey.DescribeFormats() + "; as text, gzip or an xlsx workbook. Several files make one survey. " +
		"Where a file could be read in two ways, the message names the flag that settles it."
	var c surveyCommand
	cmd := &cobra.Command{
		Use:     "survey FILE...",
		GroupID: groupStudy,
		Short:   "Summarise a site survey or a file of node positions",
		Long: `Summarise a site survey or a file of node positions: its nodes, links, channels
and time span, how good the links are, and which rows were skipped and why.

` + helpLine.ReplaceAllString(files, "$1\n"),
		Example: `  raftwave survey site.k7.gz
  raftwave survey site.k7.gz --channel 22 --nodes 0,1,2,3,4 --list
  raftwave survey gate.csv barn.csv --receiver gate,barn --where crc=1
  raftwave survey walk.csv --columns src,dst,-,rssi --encoding windows-1252`,
		Args: cobra.MinimumNArgs(1),
		RunE: c.run,
	}
	c.register(cmd)
	return cmd
}

func (c *surveyCommand) register(cmd *cobra.Command) {
	f := cmd.Flags()
	f.SortFlags = false
	f.StringSliceVar(&c.selection.Nodes, "nodes", nil, "describe only the nodes with these `IDS`")
	f.StringVar(&c.selection.Channel, "channel", "", "describe only this `CHANNEL`; by default all, as a hopping radio meets them")
	f.BoolVar(&c.listAll, "list", false, "list every link or position too")
	f.BoolVar(&c.asJSON, "json", false, "print one JSON document")
	f.BoolVar(&c.opts.Symmetric, "symmetric", false, "give a link that was not measured the value of its reverse")
	f.StringSliceVar(&c.opts.Sender, "sender", nil, "the `NODE` that sent every row, or one for each file")
	f.StringSliceVar(&c.opts.Receiver, "receiver", nil, "the `NODE` that heard every row, or one for each file")
	f.StringArrayVar(&c.opts.Where, "where", nil, "use only the rows that meet these `CONDITIONS`, such as crc=1,sf=7")
	f.IntVar(&c.opts.SkipBad, "skip-bad", 0, "skip up to `N` corrupt rows, and count them")
	f.StringVar(&c.opts.NoSignal, "no-signal", "", "the `VALUE` that means nothing was heard, such as -100")
	f.BoolVar(&c.inferLoss, "infer-loss", true, "count silence as loss; --infer-loss=false takes the rows as they stand")
	choice := func(value *string, name, usage string, choices ...string) {
		f.StringVar(value, name, "", usage+": "+strings.Join(choices, ", "))
		cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
	}
	choice((*string)(&c.opts.Traffic), "traffic", "the `KIND` of frames sent, and so whether a receiver lost what others heard", "broadcast", "unicast")
	var formats []string
	for _, format := range survey.Formats() {
		formats = append(formats, string(format))
	}
	choice((*string)(&c.opts.Format), "format", "the `KIND` of file", formats...)
	f.StringSliceVar(&c.opts.Columns, "columns", nil, "the `NAMES` of the columns from the left, such as src,dst,pdr; - passes over one")
	f.StringVar(&c.opts.Sheet, "sheet", "", "the `NAME` of a workbook's sheet")
	f.StringVar(&c.opts.Encoding, "encoding", "", "the file's code `PAGE`, such as windows-1252 or gbk")
	choice((*string)(&c.opts.Decimal), "decimal", "the decimal `MARK`", "point", "comma")
	choice((*string)(&c.opts.DateOrder), "date-order", "the `ORDER` of day, month and year", "dmy", "mdy", "ymd")
	choice((*string)(&c.opts.Scale), "scale", "the `SCALE` of a delivery or loss that has no % sign: the number that stands for every frame, or", "fraction", "percent")
	f.StringVar(&c.txPower, "tx-power", "", "the `POWER` at which the survey was taken, such as 0dBm; chooses among several")
}

func (c *surveyCommand) run(cmd *cobra.Command, args []string) error {
	if c.txPower != "" {
		var err error
		if c.opts.TxPower, err = units.Power(c.txPower); err != nil {
			return errclass.BadInput(fmt.Errorf("--tx-power: %w", err))
		}
	}
	c.opts.Literal = !c.inferLoss
	sum, err := survey.Summarise(args, c.opts, c.selection)
	if err != nil {
		return errclass.BadInput(err)
	}
	if c.asJSON {
		return printJSON(cmd.OutOrStdout(), sum)
	}
	_, err = fmt.Fprint(cmd.OutOrStdout(), sum.Text(c.listAll))
	return err
}
