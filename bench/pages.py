"""The pages that are measured, and what each must show."""

from load import Page

AUTHORIZATIONS, CHARGES = Page("/authorizations"), Page("/charges")
SURNAME = Page("/authorizations?q=silva", "Silva")
PLANS = Page("/plans", "Plano inventado", rows=8)
OVERVIEW = Page("/", "Receita recorrente mensal", rows=0)
WORKLIST = Page("/attention", "Resolver")

# The panel's page, and the baseline's address if it has one.
LISTS: dict[str, tuple[Page, str | None]] = {
    "Authorizations": (AUTHORIZATIONS, "/auth/authorization/"),
    "Charges": (CHARGES, "/auth/charge/"),
    "Authorizations by state": (
        Page("/authorizations?state=cancelled", "Cancelada|cancelled"),
        "/auth/authorization/?state__exact=cancelled",
    ),
    "Charges by state": (
        Page("/charges?state=failed", "Falhou|failed"),
        "/auth/charge/?state__exact=failed",
    ),
    "Search, a full name": (
        Page("/authorizations?q=ana+oliveira", "[Aa]na.*Oliveira|Oliveira.*ana"),
        "/auth/authorization/?q=ana+oliveira",
    ),
    "Search, the commonest surname": (SURNAME, "/auth/authorization/?q=silva"),
    "Search, two letters": (Page("/authorizations?q=lv", "lv"), None),
    "Live authorizations, sorted by name": (
        Page("/authorizations?state=live&sort=name", "Adriana.*(Ativa|Em atraso)"),
        None,
    ),
    "Charges, sorted by amount": (Page("/charges?sort=-amount", "249,00"), None),
    "That surname, sorted by name": (Page(f"{SURNAME.path}&sort=name", ">A.*Silva"), None),
    "That surname, among charges": (Page("/charges?q=silva", "Silva"), None),
    "Overview": (OVERVIEW, None),
    "Worklist": (WORKLIST, None),
    "Payers in arrears": (Page("/payers?state=overdue", "Em atraso"), None),
    "This month's report": (Page("/reports", "Líquido", rows=0), None),
    "Plan editor, with its impact data": (
        Page("/plans?dialog=edit-plan&id=plan-1", "with_scheduled_charge", rows=0),
        None,
    ),
}
