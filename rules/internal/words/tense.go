package words

import (
	"slices"
	"strings"
)

// Word lists are strings, so that they cost nothing at start-up.
const (
	irregularPast = ` arisen ate awoke awoken beaten became began begun bent bitten bled blew blown born bought bound
		bred broke broken brought built burnt came caught chose chosen clung dealt did done drank drawn drew driven drove
		dug eaten fallen fed fell felt fled flew flown forbade forbidden forgave forgiven forgot forgotten fought found
		froze frozen gave given gone got gotten grew grown heard held hid hidden hung kept knew known laid learnt led left
		lent lit lost made meant met paid proven ran rang ridden risen rode rung said sang sank sat seen sent sewn shaken
		shook shot shown shrank shrunk slept slid sold sought sown spent spilt spoilt spoke spoken spun stole stolen stood
		struck stuck sung sunk swept swore sworn taken taught thought threw thrown told took tore torn understood was went
		were woke woken won wore worn wound woven written wrote `
	// unchangedPast has the verbs whose past is spelt like their present or like a noun.
	unchangedPast = ` become bet bid broadcast burst cast come cost cut fit forecast hit hurt let put quit read run set
		shed shut split spread `
	notPast = ` bed bleed breed creed deed embed exceed feed greed hundred indeed need proceed red reed seed shed shred
		sled speed succeed unlimited weed `
)

// IsPastTense reports whether a lower-case word can only be a verb's past.
func IsPastTense(word string) bool {
	endsLikePast := len(word) > len("bed") && strings.HasSuffix(word, "ed")
	onlyLooksSo := Listed(notPast, word) || strings.HasSuffix(word, "feed")
	return inVerbList(irregularPast, word) || (endsLikePast && !onlyLooksSo)
}

// MayBePastTense also accepts words such as set and read.
func MayBePastTense(word string) bool { return IsPastTense(word) || inVerbList(unchangedPast, word) }

// inVerbList also finds the verbs made with a prefix: repaid, withdrawn, undone.
func inVerbList(list, word string) bool {
	prefixes := []string{"re", "un", "pre", "mis", "out", "over", "under", "up", "with"}
	return Listed(list, word) || slices.ContainsFunc(prefixes, func(prefix string) bool {
		verb, ok := strings.CutPrefix(word, prefix)
		return ok && Listed(list, verb) && !Listed("present relent output outcome preset", word)
	})
}
