use erk::erk_method;

erk_method!();
erk_method!(heun3.tab);
erk_method!("3_8.tab");
erk_method!(A = "../../tableaux/heun3.tab" family = sverk);
erk_method!(B = "../../tableaux/heun3.tab", sverk);
erk_method!(C = "../../tableaux/heun3.tab", family = sverck);
erk_method!(D = "../../tableaux/heun3.tab", family = sverk, family = mverk);
erk_method!(E = "../../tableaux/heun3.tab", family = etd);
erk_method!(F = "../../tableaux/krogstad.tab", family = lawson);
erk_method!(G = "../../tableaux/two_stage.tab", b = 1);
erk_method!(H = "../../tableaux/two_stage.tab", a = 0);
erk_method!(I = "../../tableaux/two_stage.tab", a = 1e-400);

fn main() {}
