package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func TestHelpListsEachFlagOnceUnderAHeading(t *testing.T) {
	for _, cmd := range newRootCommand().Commands() {
		help := groupedFlags(cmd)
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if count := strings.Count(help, "\n  --"+f.Name+" ") + strings.Count(help, "\n  -"+f.Shorthand+", --"+f.Name+" "); count != 1 {
				t.Errorf("%s lists --%s %d times", cmd.Name(), f.Name, count)
			}
		})
		common, _, _ := strings.Cut(strings.TrimSpace(help), "\n\n")
		if strings.Count(common, "\n  -") > 18 || strings.Contains(help, "true|false") || cmd.GroupID == "" {
			t.Errorf("%s, in the group %q, has the help%s", cmd.Name(), cmd.GroupID, help)
		}
	}
	for _, group := range flagGroups {
		for name := range strings.FieldsSeq(group.names) {
			if !isFlag(name) && !slices.Contains([]string{"quiet", "help", "version"}, name) {
				t.Errorf("%s lists --%s, which no command has", group.title, name)
			}
		}
	}
}
