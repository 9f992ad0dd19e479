"""The pages that are measured, and what each must show."""

from datetime import date, timedelta

from load import Page

# A whole month, so that the figures do not depend on the day of the run.
MONTH = f"month={date.today().replace(day=1) - timedelta(days=1):%Y-%m}"

AUTHORIZATIONS, CHARGES = Page("/authorizations"), Page("/charges?view=debits")
SURNAME = Page("/authorizations?q=silva", "Silva")
PLANS = Page("/plans", "Plano inventado", rows=8)
OVERVIEW = Page("/", "Receita recorrente mensal", rows=0)
WORKLIST = Page("/attention", "Anotar ou encerrar|pendências")

# The panel's page, and the baseline's address.
COMPARED: dict[str, tuple[Page, str]] = {
    "Authorizations": (AUTHORIZATIONS, "/auth/authorization/"),
    "Debits": (CHARGES, "/auth/charge/"),
    "Authorizations by state": (
        Page("/authorizations?state=cancelled", "Cancelada|cancelled"),
        "/auth/authorization/?state__exact=cancelled",
    ),
    "Debits by state": (
        Page("/charges?state=failed", "Falhou|failed"),
        "/auth/charge/?state__exact=failed",
    ),
    "Search, a full name": (
        Page("/authorizations?q=ana+oliveira", "[Aa]na.*Oliveira|Oliveira.*ana"),
        "/auth/authorization/?q=ana+oliveira",
    ),
    "Search, the commonest surname": (SURNAME, "/auth/authorization/?q=silva"),
}

# A large account keeps their figures from one request to the next.
SUMMARIES: dict[str, Page] = {
    "Overview": OVERVIEW,
    "Last month's report": Page(f"/reports?{MONTH}", "Líquido", rows=0),
}

# The costliest addresses that we know of, among some ordinary ones.
ADDRESSES: dict[str, Page] = {
    "Worklist": WORKLIST,
    "Worklist, the commonest surname": Page("/attention?q=silva", "Silva|pendências", rows=10),
    "Payers in arrears": Page("/payers?state=overdue", "Em atraso"),
    "Payers a month or two behind": Page("/payers?age=60&sort=-owed", "Em atraso"),
    "Invoices": Page("/charges"),
    "Invoices, a typed page number": Page("/charges?page=1000"),
    "Invoices of a plan": Page("/charges?plan=plan-1", "Plano inventado 1"),
    "Invoices, sorted by name": Page("/charges?sort=name", "Adriana"),
    "Paid invoices, sorted by amount": Page("/charges?state=paid&sort=amount", "Paga"),
    "Overdue invoices": Page("/charges?state=overdue", "Em atraso"),
    "Payers": Page("/payers"),
    "A payer's page": Page("/payers/100", "Cobranças", rows=0),
    "Plan editor, with its impact data": Page(
        "/plans?dialog=edit-plan&id=plan-1", "with_scheduled_charge", rows=0
    ),
    "Events": Page("/events"),
    "Live authorizations, sorted by name": Page(
        "/authorizations?state=live&sort=name", "Adriana.*(Ativa|Em atraso|Em pausa)"
    ),
    "Invoices, sorted by amount": Page("/charges?sort=-amount", "249,00"),
    "Search, two letters": Page("/authorizations?q=lv", "lv"),
    "Search, two letters that match nobody": Page("/authorizations?q=zq", "Nenhum|Nada", rows=0),
    "That surname, sorted by name": Page(f"{SURNAME.path}&sort=name", ">A.*Silva"),
    "That surname, among invoices": Page("/charges?q=silva", "Silva"),
    "That surname, among failed debits": Page("/charges?q=silva&state=failed", "Silva"),
    "That surname, among payers": Page("/payers?q=silva", "Silva"),
    "That surname, in the header's search": Page("/search?q=silva", "Silva", rows=1),
    "Active payers": Page("/payers?state=active"),
    "Payers, sorted by what they owe": Page("/payers?sort=-owed", "Em atraso"),
    "Invoices paid on any day": Page("/charges?paid_from=2000-01-01", "Paga"),
    "Debits that failed at first": Page("/charges?failed_first=1"),
    "Active payers, the last page": Page("/payers?state=active&page=999999", rows=1),
    "Last month's movements": Page(f"/reports/movements?{MONTH}"),
    "Last month's changes in revenue": Page(f"/reports/revenue?{MONTH}"),
    "What fell due last month": Page(f"/reports/owed?{MONTH}"),
    "What was owed as it began": Page(f"/reports/owed?{MONTH}&kind=opening"),
    "Upcoming debits": Page("/upcoming"),
    "Recurring revenue": Page("/revenue"),
    "Plans": PLANS,
    "Diagnosis": Page("/settings/diagnosis", "Diagnóstico", rows=0),
}
