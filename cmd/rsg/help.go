package main

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// flagGroup is a heading in the help, and the names of its flags in order.
type flagGroup struct{ title, names string }

// flagGroups serves every command. The first also takes the flags that none lists, which are a command's own.
var flagGroups = []flagGroup{
	{"Common flags", "formula target loss tau se cluster standardize output report json"},
	{"Columns", "features drop categorical weights keep-missing no-intercept"},
	{"Other losses and classes", "p epsilon delta positive class-weights thresholds"},
	{"Standard errors and tests", "test replicates"},
	{"Penalties", "l1 l1-weights l2 linf group groups fused graph graph-alpha trend"},
	{"Constraints", "nonnegative lower upper bounds l1-ball linf-ball constraints increasing decreasing non-crossing"},
	{"Reading files", "separator decimal encoding date-order sheet missing header no-header"},
	{"Running", "tol max-iters time-limit seed threads warm-start checkpoint trace quiet help version"},
	{"Methods of the paper", "method step alpha stages stage-iters routine mirror-p theta growth rounds recalibrate " +
		"strict-lower accuracy"},
}

// The layout of a flag's lines, in characters.
const helpIndent, helpWidth = 27, 100

func init() {
	cobra.EnableCommandSorting = false
	cobra.AddTemplateFunc("groupedFlags", groupedFlags)
}

// addCommands lists some commands under a heading.
func addCommands(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
	for _, cmd := range commands {
		cmd.GroupID = title
	}
	root.AddCommand(commands...)
}

// groupFlagsInHelp replaces the two lists of flags in cobra's template.
func groupFlagsInHelp(root *cobra.Command) {
	before, rest, _ := strings.Cut(root.UsageTemplate(), "{{if .HasAvailableLocalFlags}}")
	_, after, _ := strings.Cut(rest, "{{if .HasHelpSubCommands}}")
	root.SetUsageTemplate(before + "{{groupedFlags .}}{{if .HasHelpSubCommands}}" + after)
}

func groupedFlags(cmd *cobra.Command) string {
	var left []*pflag.Flag
	for _, flags := range []*pflag.FlagSet{cmd.LocalFlags(), cmd.InheritedFlags()} {
		flags.VisitAll(func(f *pflag.Flag) { left = append(left, f) })
	}
	lists := make([]string, len(flagGroups))
	for g, group := range flagGroups {
		for name := range strings.FieldsSeq(group.names) {
			if k := slices.IndexFunc(left, func(f *pflag.Flag) bool { return f.Name == name }); k >= 0 {
				lists[g] += describeFlag(left[k])
				left = slices.Delete(left, k, k+1)
			}
		}
	}
	for _, f := range slices.Backward(left) {
		lists[0] = describeFlag(f) + lists[0]
	}

	var out strings.Builder
	for g, list := range lists {
		if list != "" {
			fmt.Fprintf(&out, "\n\n%s:%s", flagGroups[g].title, list)
		}
	}
	return out.String()
}

// describeFlag returns a flag's lines, each after a line break.
func describeFlag(f *pflag.Flag) string {
	value, usage := pflag.UnquoteUsage(f)
	line := "  --" + f.Name
	if f.Shorthand != "" {
		line = "  -" + f.Shorthand + ", --" + f.Name
	}
	if f.Value.Type() != "bool" {
		line += " " + value
	}
	if !slices.Contains([]string{"", "0", "false", "[]"}, f.DefValue) {
		usage += " (default: " + f.DefValue + ")"
	}

	var out strings.Builder
	line = fmt.Sprintf("%-*s", helpIndent-1, line+" ")
	for word := range strings.FieldsSeq(usage) {
		if utf8.RuneCountInString(line+" "+word) > helpWidth {
			out.WriteString("\n" + line)
			line = strings.Repeat(" ", helpIndent-1)
		}
		line += " " + word
	}
	return out.String() + "\n" + line
}
